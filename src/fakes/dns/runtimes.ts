import type { Below, Call } from "../../calls/call.ts";
import { runtimeName } from "../../core/runtime.ts";
import { answerBunQuery, routeBunConnections } from "./bun.ts";
import { answerDenoQuery, routeDenoConnections } from "./deno/functions.ts";
import { routeNodeConnections } from "./node/web-socket.ts";
import type { Zone } from "./zone.ts";

/** Answers a DNS function of the runtime's own. */
export function answerOwnQuery(zone: Zone, call: Call, name: string): Below | undefined {
  return (runtimeName === "deno" ? answerDenoQuery : answerBunQuery)(zone, call, name);
}

/** Serves or refuses the runtime's own ways to connect by name. */
export function routeOwnConnections(): void {
  ({ node: routeNodeConnections, deno: routeDenoConnections, bun: routeBunConnections })[runtimeName]();
}
