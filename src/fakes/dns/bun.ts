import type { Below, Call } from "../../calls/call.ts";
import { addHandlerAt } from "../../calls/handler-at.ts";
import { isObject } from "../../core/callable.ts";
import { GLOBAL } from "../../interception/module-objects.ts";
import { answerFor, findAddresses, isLocal, optionsOf, toResult, typeAsked } from "./answers.ts";
import { type Connect, destinationOf, refuseUrls, routeHostname, withOptions } from "./destinations.ts";
import { type DnsRecord, familyOf, TYPES } from "./records.ts";
import { HOSTS, type Zone } from "./zone.ts";

const toAddress = ({ address, ttl }: DnsRecord): unknown => ({
  address,
  family: familyOf(address as string),
  ttl,
});

/** Answers the functions of `Bun.dns` that take a name. */
export function answerBunQuery(zone: Zone, call: Call, name: string): Below | undefined {
  if (call.description.base === "lookup") {
    if (isLocal(zone, name)) return undefined;
    return answerFor(call, findAddresses(zone, name, optionsOf(call)), (records) => records.map(toAddress));
  }
  const type = typeAsked(call).toUpperCase();
  if (type !== "ANY" && !TYPES.includes(type)) return undefined;
  return answerFor(call, zone.query(name, type), (records) => toResult(type, records, true, false));
}

const connect: Connect = (call, options, hostname) => {
  const tls = options.tls && { serverName: options.hostname, ...(isObject(options.tls) && options.tls) };
  return withOptions(call, { ...options, hostname, tls });
};

/** A datagram socket has a name to bind to, and may have one to connect to. */
function routeDatagrams(): void {
  addHandlerAt(GLOBAL, "Bun.udpSocket", {
    name: "hosts peer",
    slot: HOSTS,
    tap(call, next): unknown {
      const [options] = call.args;
      if (!isObject(options) || !isObject(options.connect)) return next(call);
      const hostname = destinationOf(call.scope, options.connect.hostname);
      if (hostname === undefined) return next(call);
      if (typeof hostname !== "string") return Promise.reject(hostname);
      return next({ ...call, args: [{ ...options, connect: { ...options.connect, hostname } }] });
    },
  });
}

/** A session's own `fetch` can't be replaced on its class. The global one takes a session too. */
function routeSessions(): void {
  addHandlerAt(GLOBAL, "Bun.FetchSession", {
    name: "hosts",
    slot: HOSTS,
    tap(call, next): unknown {
      const session = next(call) as Bun.FetchSession;
      const value: Bun.FetchSession["fetch"] = (input, init) => fetch(input, { ...init, session });
      return Object.defineProperty(session, "fetch", { value });
    },
  });
}

export function routeBunConnections(): void {
  routeHostname("Bun.connect", connect);
  for (const key of ["listen", "serve", "udpSocket"]) routeHostname(`Bun.${key}`);
  routeDatagrams();
  routeSessions();
  addHandlerAt(GLOBAL, "Bun.dns.prefetch", {
    name: "hosts",
    slot: HOSTS,
    answer: ({ scope, args }) => (destinationOf(scope, args[0]) === undefined ? undefined : (): void => {}),
  });
  for (const name of ["WebSocket", "Bun.RedisClient", "Bun.SQL"]) refuseUrls(name);
}
