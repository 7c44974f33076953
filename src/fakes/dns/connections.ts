import type * as Http from "node:http";
import type * as Https from "node:https";
import { addHandlerAt } from "../../api/prepare.ts";
import { dnsError } from "../../calls/conditions/system-error.ts";
import { fetchByHops } from "../../calls/fetch-hops.ts";
import { builtin } from "../../core/builtins.ts";
import { unmocked } from "../../core/bypass.ts";
import { host } from "../../core/host.ts";
import { callScope } from "../../core/running.ts";
import { GLOBAL } from "../../interception/module-objects.ts";
import { hookAt } from "../../interception/registry.ts";
import { fetchAt } from "../../runtimes/fetch-at.ts";
import { findAddresses, isLocal } from "./answers.ts";
import { HOSTS, zoneOf } from "./zone.ts";

/** Only Node's `fetch` looks names up through `node:dns`, and it does so only for a new connection. */
function routeFetch(): void {
  addHandlerAt(GLOBAL, "fetch", {
    name: "hosts",
    slot: HOSTS,
    tap(call, next): unknown {
      const zone = zoneOf(call.scope);
      if (!zone) return next(call);
      return fetchByHops(call, next, (hop, send) => {
        const { hostname, protocol } = hop.url;
        if (!protocol.startsWith("http") || isLocal(zone, hostname.replace(/^\[|\]$/g, ""))) return send(hop);
        const finding = unmocked(() => findAddresses(zone, hostname, { order: "ipv4first" }));
        if ("real" in finding)
          return finding.real === hostname ? send(hop) : fetchAt(finding.real, hop, send);
        if ("records" in finding) return fetchAt(finding.records[0]?.address as string, hop, send);
        const cause = dnsError(finding.code, "getaddrinfo", hostname);
        throw host("fetch").nativeError?.("fetch", cause) ?? new TypeError("fetch failed", { cause });
      });
    },
  });
}

/** A socket that an agent kept would carry one test's address for a name into the next. */
function keepNoSockets(): void {
  const agents = [builtin<typeof Http>("node:http").Agent, builtin<typeof Https>("node:https").Agent];
  for (const { prototype } of agents.filter((agent) => Object.hasOwn(agent.prototype, "keepSocketAlive"))) {
    hookAt(
      prototype,
      "keepSocketAlive",
      (real, self, args) => !zoneOf(callScope()) && Reflect.apply(real, self, args),
    );
  }
}

/** Makes connections by name follow the scope's zone. Sockets do so by themselves, through `dns.lookup`. */
export function routeConnections(): void {
  routeFetch();
  keepNoSockets();
}
