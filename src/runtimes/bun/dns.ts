import type { Below, Call } from "../../calls/call.ts";
import { answerFor, findAddresses, isLocal, toResult, typeAsked } from "../../fakes/dns/answers.ts";
import { type DnsRecord, familyOf, TYPES } from "../../fakes/dns/records.ts";
import type { Zone } from "../../fakes/dns/zone.ts";

const toAddress = ({ address, ttl }: DnsRecord): unknown => ({
  address,
  family: familyOf(address as string),
  ttl,
});

/** Answers the functions of `Bun.dns` that take a name. */
export function answerBunQuery(zone: Zone, call: Call, name: string): Below | undefined {
  if (call.description.base === "lookup") {
    if (isLocal(zone, name)) return undefined;
    return answerFor(call, findAddresses(zone, name, call.args[1]), (records) => records.map(toAddress));
  }
  const type = typeAsked(call).toUpperCase();
  if (type !== "ANY" && !TYPES.includes(type)) return undefined;
  return answerFor(call, zone.query(name, type), (records) => toResult(type, records, true, false));
}
