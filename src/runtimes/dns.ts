import type { Below, Call } from "../calls/call.ts";
import type { Zone } from "../fakes/dns/zone.ts";
import { answerBunQuery } from "./bun/dns.ts";
import { answerDenoQuery } from "./deno/dns.ts";
import { runtimeName } from "./detection.ts";

/** Answers a DNS function of the runtime's own. */
export function answerOwnQuery(zone: Zone, call: Call, name: string): Below | undefined {
  return (runtimeName === "deno" ? answerDenoQuery : answerBunQuery)(zone, call, name);
}
