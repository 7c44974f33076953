import type { Below, Call } from "../calls/call.ts";
import type { Zone } from "../fakes/dns/zone.ts";
import { answerBunQuery, routeBunConnections } from "./bun/dns.ts";
import { answerDenoQuery, routeDenoConnections } from "./deno/dns.ts";
import { runtimeName } from "./detection.ts";
import { routeNodeConnections } from "./node/dns.ts";

/** Answers a DNS function of the runtime's own. */
export function answerOwnQuery(zone: Zone, call: Call, name: string): Below | undefined {
  return (runtimeName === "deno" ? answerDenoQuery : answerBunQuery)(zone, call, name);
}

/** Serves or refuses the runtime's own ways to connect by name. */
export function routeOwnConnections(): void {
  ({ node: routeNodeConnections, deno: routeDenoConnections, bun: routeBunConnections })[runtimeName]();
}
