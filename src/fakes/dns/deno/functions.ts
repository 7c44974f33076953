import type { Below, Call } from "../../../calls/call.ts";
import { unmocked } from "../../../core/bypass.ts";
import { unsupported } from "../../unserved.ts";
import { answerFor, typeAsked } from "../answers.ts";
import { type Connect, refuseUrls, routeHostname } from "../destinations.ts";
import type { DnsRecord } from "../records.ts";
import type { Zone } from "../zone.ts";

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

/** In two steps, so that the certificate is checked against the name. */
const connectTls: Connect = async (_, options, address) => {
  const { port, cert, key, ...tls } = options as unknown as Deno.ConnectTlsOptions &
    Partial<Deno.TlsCertifiedKeyPem>;
  if (cert !== undefined || key !== undefined) {
    const reason = "can't send a client certificate to a name that hosts maps";
    throw unsupported("Deno.connectTls", { reason, remedy: "Use node:tls, or give it an address." });
  }
  const connection = await unmocked(() => Deno.connect({ hostname: address, port }));
  return unmocked(() => Deno.startTls(connection, tls));
};

export function routeDenoConnections(): void {
  for (const key of ["connect", "listen", "listenTls", "listenDatagram", "serve"])
    routeHostname(`Deno.${key}`);
  routeHostname("Deno.connectTls", connectTls);
  for (const name of ["WebSocket", "WebSocketStream", "WebTransport", "EventSource"]) refuseUrls(name);
}
