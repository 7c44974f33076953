import type { Below, Call } from "../../calls/call.ts";
import { answerFor, findAddresses, isLocal, toResult, typeAsked } from "../../fakes/dns/answers.ts";
import { type DnsRecord, familyOf, TYPES } from "../../fakes/dns/records.ts";
import type { Zone } from "../../fakes/dns/zone.ts";

const absolute = (name: unknown): string => `${String(name).replace(/\.$/, "")}.`;

/** Each record as `Deno.resolveDns` gives it. */
const DENO_FORMS: Record<string, (record: DnsRecord) => unknown> = {
  A: ({ address }) => address,
  AAAA: ({ address }) => address,
  CNAME: ({ value }) => absolute(value),
  NS: ({ value }) => absolute(value),
  PTR: ({ value }) => absolute(value),
  TXT: ({ entries }) => entries,
  MX: ({ priority, exchange }) => ({ preference: priority, exchange: absolute(exchange) }),
  SRV: ({ type, name, ...rest }) => ({ ...rest, target: absolute(name) }),
  NAPTR: ({ type, service, replacement, ...rest }) => ({
    ...rest,
    services: service,
    replacement: absolute(replacement),
  }),
  SOA: ({ type, nsname, hostmaster, minttl, ...rest }) => ({
    ...rest,
    mname: absolute(nsname),
    rname: absolute(hostmaster),
    minimum: minttl,
  }),
  CAA({ type, critical, ...rest }): unknown {
    const [tag, value] = Object.entries(rest)[0] ?? [];
    return { critical: critical !== 0, tag, value };
  },
};

/** Answers `Deno.resolveDns` and the functions of `Bun.dns`. */
export function nativeAnswer(zone: Zone, call: Call, name: string): Below | undefined {
  const { base } = call.description;
  if (base === "lookup") {
    const toAddress = ({ address, ttl }: DnsRecord): unknown => ({
      address,
      family: familyOf(address as string),
      ttl,
    });
    return isLocal(zone, name)
      ? undefined
      : answerFor(call, findAddresses(zone, name, call.args[1]), (records) => records.map(toAddress));
  }
  const type = typeAsked(call).toUpperCase();
  if (base === "resolveDns") {
    return answerFor(call, zone.query(name, type), (records) =>
      records.map((record) => DENO_FORMS[record.type]?.(record)),
    );
  }
  if (type !== "ANY" && !TYPES.includes(type)) return undefined;
  return answerFor(call, zone.query(name, type), (records) => toResult(type, records, true, false));
}
