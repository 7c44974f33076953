import type * as Http from "node:http";
import { checkIntercepting } from "../../api/prepare.ts";
import { fetchByHops } from "../../calls/fetch-hops.ts";
import { addHandlerAt } from "../../calls/handler-at.ts";
import { dataOf, stringOf } from "../../calls/user-values.ts";
import { unmocked, warn } from "../../core/bypass.ts";
import { change } from "../../core/change.ts";
import { URL } from "../../core/common-builtins.ts";
import { callScope } from "../../core/running.ts";
import type { Scope, Slot } from "../../core/scope.ts";
import { once } from "../../core/shared.ts";
import { builtin } from "../../core/state.ts";
import { invalid } from "../../core/wording.ts";
import { GLOBAL } from "../../interception/module-objects.ts";
import { hookAt } from "../../interception/registry.ts";
import { headersOf } from "./headers.ts";

/** One set of origins for each call, so that stopping one leaves the others. */
const FORWARDS: Slot<ReadonlySet<string>[]> = { key: "forwards", copy: (lists) => [...lists] };

function headersFor(scope: Scope, origin: string): [string, string][] {
  const isListed = scope.find(FORWARDS)?.some((origins) => origins.has(origin));
  return isListed ? Object.entries(unmocked(() => headersOf(scope))) : [];
}

function forwardFetch(): void {
  addHandlerAt(GLOBAL, "fetch", {
    name: "forwardClock",
    slot: FORWARDS,
    isFirst: true,
    tap(call, next): unknown {
      if (Object.keys(unmocked(() => headersOf(call.scope))).length === 0) return next(call);
      // The headers go on each request and not on the call, or a redirect would take them anywhere.
      return fetchByHops(call, next, ({ url, init }, send) => {
        const headers = new Headers(init.headers);
        for (const [name, value] of headersFor(call.scope, url.origin))
          if (!headers.has(name)) headers.set(name, value);
        return send({ url, init: { ...init, headers } });
      });
    },
  });
}

/** Where a request connects to. Its Host header may name another host, and is the only place that shows its port. */
function originOf(request: Http.ClientRequest): string {
  const port = /:\d+$/.exec(String(request.getHeader("host")))?.[0] ?? "";
  const origin = `${request.protocol}//${request.host.includes(":") ? `[${request.host}]` : request.host}${port}`;
  return URL.canParse(origin) ? new URL(origin).origin : "";
}

function addHeaders(request: Http.ClientRequest): void {
  const scope = callScope();
  if (request.headersSent && Object.keys(unmocked(() => headersOf(scope))).length > 0) {
    const isListed = scope
      .find(FORWARDS)
      ?.some((origins) => [...origins].some((origin) => new URL(origin).hostname === request.host));
    if (isListed)
      warn(
        `forwardClock can't add to a request for ${request.host} whose headers are an array or have Expect. Give it clockHeaders().`,
      );
    return;
  }
  for (const [name, value] of headersFor(scope, originOf(request)))
    if (!request.hasHeader(name)) request.setHeader(name, value);
}

function forwardHttp(): void {
  const started = new WeakSet<object>();
  const { prototype } = builtin<typeof Http>("node:http").ClientRequest;
  // Whichever of these comes first sends the headers.
  for (const key of ["write", "end", "flushHeaders"]) {
    hookAt(prototype, key, (real, self, args) => {
      const request = self as Http.ClientRequest;
      if (!started.has(request)) addHeaders(request);
      started.add(request);
      return Reflect.apply(real, self, args);
    });
  }
}

/**
 * Adds the clock headers to outgoing `fetch` and `node:http` requests, for these origins alone. Returns the way to stop.
 *
 * ```ts
 * import { forwardClock } from "internal-mocker/http";
 *
 * forwardClock(["http://127.0.0.1:8081"]);
 * ```
 */
export function forwardClock(origins: string | URL | readonly (string | URL)[]): () => void {
  const call = "forwardClock";
  return change(call, (scope) => {
    checkIntercepting(call);
    const listed = new Set(
      [dataOf(origins)].flat().map((given) => {
        const text = stringOf(given);
        const url = URL.canParse(text) ? new URL(text) : undefined;
        if (url && /^https?:$/.test(url.protocol) && url.href === `${url.origin}/` && !url.host.includes("*"))
          return url.origin;
        throw invalid(
          call,
          "an origin",
          given,
          'Pass a scheme, a host and a port, as in "http://127.0.0.1:8081".',
        );
      }),
    );
    once("forwarding", () => {
      forwardFetch();
      forwardHttp();
    });
    scope.own(FORWARDS, () => []).push(listed);
    return () => listed.clear();
  });
}
