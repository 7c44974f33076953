import type { Hop, Send } from "../../calls/fetch-hops.ts";
import { URL } from "../../core/common-builtins.ts";
import { runtimeName } from "../../core/runtime.ts";
import { fetchOverSockets } from "./deno/fetch.ts";
import { poolFor } from "./node/dispatcher.ts";

function withHeader({ url, init }: Hop, name: string, value: string): Hop {
  const headers = new Headers(init.headers);
  if (!headers.has(name)) headers.set(name, value);
  return { url, init: { ...init, headers } };
}

/** Sends a request to `address`, while its Host header and its certificate check keep the name in its URL. */
export function fetchAt(address: string, hop: Hop, send: Send): Promise<Response> {
  // Node asks the faked `dns.lookup` by itself. A connection that it kept would outlast the mapping.
  if (runtimeName === "node") {
    const { init } = withHeader(hop, "connection", "close");
    const dispatcher = poolFor(address, Reflect.get(init, "dispatcher"));
    return send({ url: hop.url, init: { ...init, dispatcher } as Hop["init"] });
  }
  if (runtimeName === "deno") return fetchOverSockets(address, hop);
  const url = new URL(hop.url);
  url.hostname = address.includes(":") ? `[${address}]` : address;
  const { init } = withHeader(hop, "host", hop.url.host);
  const tls = { serverName: hop.url.hostname, ...(init as BunFetchRequestInit).tls };
  return send({ url, init: { ...init, tls } as Hop["init"] });
}
