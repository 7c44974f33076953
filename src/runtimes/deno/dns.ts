import type { Below, Call } from "../../calls/call.ts";
import { answerFor, typeAsked } from "../../fakes/dns/answers.ts";
import type { DnsRecord } from "../../fakes/dns/records.ts";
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

/** Answers `Deno.resolveDns`. */
export function answerDenoQuery(zone: Zone, call: Call, name: string): Below | undefined {
  return answerFor(call, zone.query(name, typeAsked(call).toUpperCase()), (records) =>
    records.map((record) => DENO_FORMS[record.type]?.(record)),
  );
}
