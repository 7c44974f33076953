import type { IncomingMessage, ServerResponse } from "node:http";
import { checkIntercepting } from "../../api/prepare.ts";
import { readOptions } from "../../calls/user-values.ts";
import { remocked, unmocked } from "../../core/bypass.ts";
import { isObject } from "../../core/callable.ts";
import { refuseProduction } from "../../core/environment.ts";
import { callScope } from "../../core/running.ts";
import { runIn, Scope } from "../../core/scope.ts";
import { checkFunction, invalid } from "../../core/wording.ts";
import { checkZone } from "../../fakes/clock/calendar/zone.ts";
import { applySnapshot } from "../../fakes/clock/snapshot.ts";
import { hookAt } from "../../interception/registry.ts";
import { type Carried, problemWith, TIME, ZONE } from "./headers.ts";

export interface ClockServerOptions {
  /** Keeps the time in a cookie, for requests that have no headers: `true`, or the cookie's name. */
  cookie?: boolean | string;
}

/** What to do with one request. With neither a scope nor a problem, nothing. */
interface Verdict {
  scope?: Scope;
  problem?: string;
  setCookie?: string;
}

type Judge = (header: (name: string) => string | undefined) => Verdict;

const DEFAULT_COOKIE = "x-clock";
const ATTRIBUTES = "Path=/; SameSite=Lax; HttpOnly";
const PLAIN_TEXT = { "content-type": "text/plain; charset=utf-8" };

function scopeFor({ time, zone }: Carried): Scope {
  const scope = new Scope("scope", callScope());
  applySnapshot(scope, { time, zone: zone && checkZone(ZONE, zone) });
  return scope;
}

function createJudge(call: string, given: ClockServerOptions): Judge {
  refuseProduction(call);
  checkIntercepting(call);
  const options = readOptions(call, given, ["cookie"]);
  const cookie = options.cookie === true ? DEFAULT_COOKIE : options.cookie;
  if (cookie !== undefined && cookie !== false && !(typeof cookie === "string" && /^[\w.-]+$/.test(cookie))) {
    throw invalid(call, "cookie", cookie, "Pass true, or a name of letters, digits, dots and dashes.");
  }
  const judge: Judge = (header) => {
    const sent = { time: header(TIME), zone: header(ZONE) };
    if (sent.time !== undefined || sent.zone !== undefined) {
      const problem = problemWith(sent, `The header ${TIME}`, `The header ${ZONE}`);
      if (problem) return { problem };
      return {
        scope: scopeFor(sent),
        setCookie: cookie ? `${cookie}=${sent.time ?? ""}|${sent.zone ?? ""}; ${ATTRIBUTES}` : undefined,
      };
    }
    const pair = cookie
      ? header("cookie")
          ?.split(/;\s*/)
          .find((each) => each.startsWith(`${cookie}=`))
      : undefined;
    if (!pair) return {};
    const [time, zone] = pair
      .slice(pair.indexOf("=") + 1)
      .split("|")
      .map((part) => part || undefined);
    const problem = problemWith(
      { time, zone },
      `The time in the cookie ${cookie}`,
      `The zone in the cookie ${cookie}`,
    );
    // A bad cookie would otherwise fail every later request too.
    return problem
      ? { problem, setCookie: `${cookie}=; Max-Age=0; ${ATTRIBUTES}` }
      : { scope: scopeFor({ time, zone }) };
  };
  return (header) => unmocked(() => judge((name) => remocked(() => header(name))));
}

/** Adds the cookie as the headers leave, so that an app which sets its own doesn't replace it. */
function addCookie(response: ServerResponse, cookie: string): void {
  hookAt(response, "writeHead", (real, self, args) => {
    const given = args.find(isObject);
    const flat = Array.isArray(given) ? given.flat() : Object.entries(given ?? {}).flat();
    const pairs = flat.flatMap((name, index): [string, string][] =>
      index % 2 === 0 ? [[name as string, flat[index + 1] as string]] : [],
    );
    for (const [name] of pairs) response.removeHeader(name);
    for (const [name, value] of pairs) response.appendHeader(name, value);
    response.appendHeader("set-cookie", cookie);
    return Reflect.apply(
      real,
      self,
      args.filter((arg) => arg !== given),
    );
  });
}

/**
 * Middleware for `node:http` and Express: a request with the clock headers runs at that date and in that zone.
 *
 * ```ts
 * import { createServer } from "node:http";
 * import { clockMiddleware } from "internal-mocker/http";
 *
 * const withTime = clockMiddleware();
 * createServer((request, response) => withTime(request, response, () => response.end(new Date().toString())));
 * ```
 */
export function clockMiddleware(
  options: ClockServerOptions = {},
): (request: IncomingMessage, response: ServerResponse, next: () => unknown) => void {
  const judge = unmocked(() => createJudge("clockMiddleware", options));
  return (request, response, next) => {
    const { scope, problem, setCookie } = judge((name) => request.headers[name.toLowerCase()]?.toString());
    if (setCookie) addCookie(response, setCookie);
    if (problem) response.writeHead(400, PLAIN_TEXT).end(problem);
    else if (!scope) next();
    else {
      // Their events come from the connection, which other requests share.
      for (const stream of [request, response])
        hookAt(stream, "emit", (real, self, args) => runIn(scope, () => Reflect.apply(real, self, args)));
      runIn(scope, next);
    }
  };
}

/**
 * The same for a handler of `Deno.serve`, `Bun.serve` or Hono.
 *
 * ```ts
 * import assert from "node:assert";
 * import { withClock } from "internal-mocker/http";
 *
 * const handler = withClock(() => new Response(String(Date.now())));
 * const response = await handler(new Request("http://app.test/", { headers: { "X-Clock-Time": "1.5" } }));
 * assert.equal(await response.text(), "1500");
 * ```
 */
export function withClock<Rest extends unknown[], Result extends Response | undefined>(
  handler: (request: Request, ...rest: Rest) => Result | Promise<Result>,
  options: ClockServerOptions = {},
): (request: Request, ...rest: Rest) => Result | Response | Promise<Result | Response> {
  checkFunction("withClock", handler);
  const judge = unmocked(() => createJudge("withClock", options));
  return function (this: unknown, request, ...rest) {
    const { scope, problem, setCookie } = judge((name) => request.headers.get(name) ?? undefined);
    const handle = (): Result | Promise<Result> => handler.call(this, request, ...rest);
    const result = problem
      ? new Response(problem, { status: 400, headers: PLAIN_TEXT })
      : scope
        ? runIn(scope, handle)
        : handle();
    if (!setCookie) return result;
    return Promise.resolve(result).then((response) => {
      // An upgrade can't be copied, and a redirect's own headers can't be changed.
      if (!response || response.status === 101) return response;
      const copy = new Response(response.body, response);
      copy.headers.append("set-cookie", setCookie);
      return copy;
    });
  };
}
