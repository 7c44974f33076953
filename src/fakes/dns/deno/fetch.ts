import type * as Http from "node:http";
import type * as Https from "node:https";
import type * as Stream from "node:stream";
import type * as Tls from "node:tls";
import type { Hop } from "../../../calls/fetch-hops.ts";
import { builtin } from "../../../core/state.ts";
import { clientOptions } from "../../shared.ts";

const DECODERS: Record<string, string> = { gzip: "gzip", deflate: "deflate", br: "brotli" };

function toResponse(message: Http.IncomingMessage, method: string): Response {
  const { statusCode: status = 200, statusMessage: statusText, rawHeaders } = message;
  const headers = new Headers();
  for (let index = 0; index < rawHeaders.length; index += 2)
    headers.append(rawHeaders[index] as string, rawHeaders[index + 1] as string);
  if (method === "HEAD" || [204, 205, 304].includes(status)) {
    message.resume();
    return new Response(null, { status, statusText, headers });
  }
  const body = builtin<typeof Stream>("node:stream").Readable.toWeb(message) as unknown as ReadableStream;
  const decoder = DECODERS[headers.get("content-encoding") ?? ""];
  return new Response(decoder ? body.pipeThrough(new DecompressionStream(decoder as "gzip")) : body, {
    status,
    statusText,
    headers,
  });
}

/** Deno's `fetch` can't be told where to connect, so this speaks HTTP/1.1 through `node:http` in its place. */
export async function fetchOverSockets(address: string, { url, init }: Hop): Promise<Response> {
  const { client, ...standard } = init as Hop["init"] & { client?: object };
  const request = new Request(url.href, standard);
  const { method, signal } = request;
  const body = request.body ? Buffer.from(await request.arrayBuffer()) : undefined;
  const { caCerts, cert, key } = clientOptions.get(client ?? {}) ?? {};
  const ca = caCerts && [...builtin<typeof Tls>("node:tls").rootCertificates, ...caCerts];
  const headers = {
    accept: "*/*",
    "user-agent": navigator.userAgent,
    ...Object.fromEntries(request.headers),
    host: url.host,
  };
  const options = {
    host: address,
    port: url.port,
    path: url.pathname + url.search,
    servername: url.hostname,
  };
  const { request: open } = builtin<typeof Https>(`node:${url.protocol.slice(0, -1)}`);
  signal.throwIfAborted();
  return new Promise((resolve, reject) => {
    open({ ...options, method, headers, signal, ca, cert, key, agent: false }, (message) =>
      resolve(toResponse(message, method)),
    )
      .on("error", (cause) =>
        reject(signal.aborted ? signal.reason : new TypeError("fetch failed", { cause })),
      )
      .end(body);
  });
}
