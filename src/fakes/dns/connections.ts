import type * as Http from "node:http";
import type * as Https from "node:https";
import { fetchByHops } from "../../calls/fetch-hops.ts";
import { addHandlerAt } from "../../calls/handler-at.ts";
import { isObject } from "../../core/callable.ts";
import { host } from "../../core/host.ts";
import { callScope } from "../../core/running.ts";
import { builtin } from "../../core/state.ts";
import { GLOBAL } from "../../interception/module-objects.ts";
import { hookAt } from "../../interception/registry.ts";
import { destinationOf } from "./destinations.ts";
import { fetchAt } from "./fetch-at.ts";
import { routeOwnConnections } from "./runtimes.ts";
import { HOSTS, zoneOf } from "./zone.ts";

/** Of the runtimes, only Node's `fetch` looks names up through `node:dns`, and only for a new connection. */
function routeFetch(): void {
  addHandlerAt(GLOBAL, "fetch", {
    name: "hosts",
    slot: HOSTS,
    tap(call, next): unknown {
      if (!zoneOf(call.scope)) return next(call);
      return fetchByHops(call, next, (hop, send) => {
        const { hostname, protocol } = hop.url;
        const destination = protocol.startsWith("http") ? destinationOf(call.scope, hostname) : undefined;
        if (destination === undefined) return send(hop);
        if (typeof destination === "string") return fetchAt(destination, hop, send);
        throw (
          host("fetch").nativeError?.("fetch", destination) ??
          new TypeError("fetch failed", { cause: destination })
        );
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

const POOL: symbol = Symbol("hosts pool");

/** A socket from before the mapping needs no lookup, so the requests under each zone get a pool of their own. */
function separatePools(): void {
  const { prototype } = builtin<typeof Http>("node:http").Agent;
  // An agent asks for a request's name again when its socket is free, in any scope. So the options carry the zone.
  hookAt(prototype, "addRequest", (real, self, args) => {
    const zone = zoneOf(callScope());
    const [, options] = args;
    return Reflect.apply(
      real,
      self,
      zone && isObject(options) ? args.with(1, { ...options, [POOL]: zone.id }) : args,
    );
  });
  hookAt(prototype, "getName", (real, self, args) => {
    const pool = isObject(args[0]) ? args[0][POOL] : undefined;
    const name = Reflect.apply(real, self, args);
    return pool === undefined ? name : `${name}:hosts ${pool}`;
  });
}

/** Makes connections by name follow the scope's zone. Sockets do so by themselves, through `dns.lookup`. */
export function routeConnections(): void {
  routeFetch();
  keepNoSockets();
  separatePools();
  routeOwnConnections();
}
