import { URL } from "../core/common-builtins.ts";
import type { Below, Call } from "./call.ts";
import { isStream } from "./requests/body.ts";
import { hasTag } from "./requests/classes.ts";
import { SETTINGS } from "./requests/request.ts";
import { withAddress } from "./requests/response.ts";

/** One request of a chain of redirects. */
export interface Hop {
  url: URL;
  init: RequestInit & { headers: Headers };
}

export type Send = (hop: Hop) => Promise<Response>;

const MOST_REDIRECTS = 20;
const BODY_HEADERS: readonly string[] = [
  "content-type",
  "content-length",
  "content-encoding",
  "content-language",
  "content-location",
];
const CREDENTIALS: readonly string[] = ["authorization", "proxy-authorization", "cookie", "host"];

const failed = (why: string): TypeError => new TypeError("fetch failed", { cause: new Error(why) });

/** A Request as options. Its body is read whole, so that a redirect can send it again. */
async function optionsIn(request: Request, needsBody: boolean): Promise<RequestInit> {
  const fields = ["method", "headers", ...SETTINGS].map((key) => [key, Reflect.get(request, key)]);
  const body = needsBody && request.body ? await request.arrayBuffer() : undefined;
  return { ...Object.fromEntries(fields.filter(([, value]) => value)), body };
}

async function firstHop([input, given]: unknown[]): Promise<Hop> {
  const own: RequestInit = hasTag(given, "Request") ? await optionsIn(given, true) : (given ?? {});
  const isRequest = hasTag(input, "Request");
  const inherited = isRequest ? await optionsIn(input, (own.body ?? undefined) === undefined) : {};
  const stated = Object.entries(own).filter(([, value]) => value !== undefined);
  const init = { ...inherited, ...Object.fromEntries(stated), body: own.body ?? inherited.body };
  return {
    url: new URL(isRequest ? input.url : String(input)),
    init: { ...init, headers: new Headers(init.headers) },
  };
}

function nextHop({ url: from, init }: Hop, status: number, location: string): Hop {
  const url = new URL(location, from);
  if (!/^https?:$/.test(url.protocol)) throw failed("URL scheme must be a HTTP(S) scheme");
  const method = (init.method ?? "GET").toUpperCase();
  const becomesGet = status === 303 ? method !== "HEAD" : status < 303 && method === "POST";
  if (!becomesGet && isStream(init.body)) throw failed("a streamed body can't follow a redirect");
  const headers = new Headers(init.headers);
  for (const name of [
    ...(becomesGet ? BODY_HEADERS : []),
    ...(url.origin === from.origin ? [] : CREDENTIALS),
  ])
    headers.delete(name);
  return { url, init: { ...init, headers, ...(becomesGet && { method: "GET", body: undefined }) } };
}

/** Makes a `fetch` call one request at a time, by the standard's rules, so that `each` sees where every redirect leads. */
export function fetchByHops(
  call: Call,
  next: Below,
  each: (hop: Hop, send: Send) => Promise<Response>,
): unknown {
  // The real function refuses a bad URL in its own words.
  if (!hasTag(call.args[0], "Request") && !URL.canParse(String(call.args[0]))) return next(call);
  const send: Send = ({ url, init }) => {
    const redirect = init.redirect === "error" ? "error" : "manual";
    return next({ ...call, args: [url.href, { ...init, redirect }] }) as Promise<Response>;
  };
  const follow = async (hop: Hop, count: number): Promise<Response> => {
    const response = await each(hop, send);
    const location = [301, 302, 303, 307, 308].includes(response.status)
      ? response.headers.get("location")
      : null;
    if (location === null || hop.init.redirect === "manual")
      return withAddress(response, hop.url.href.replace(/#.*/, ""), count > 0 || response.redirected);
    await response.body?.cancel();
    if (hop.init.redirect === "error") throw failed("unexpected redirect");
    if (count === MOST_REDIRECTS) throw failed("redirect count exceeded");
    return follow(nextHop(hop, response.status, location), count + 1);
  };
  return firstHop(call.args).then((hop) => follow(hop, 0));
}
