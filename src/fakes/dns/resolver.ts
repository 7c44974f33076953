import { activateKind } from "../../api/prepare.ts";
import type { Below, Call } from "../../calls/call.ts";
import { addHandler } from "../../calls/handler.ts";
import { propertyOf } from "../../calls/user-values.ts";
import { remocked } from "../../core/bypass.ts";
import { host } from "../../core/host.ts";
import { callReal } from "../../interception/wrapper.ts";
import { answerFor, findAddresses, isLocal, optionsOf, toResult, typeAsked } from "./answers.ts";
import { familyOf, TYPES } from "./records.ts";
import { answerOwnQuery } from "./runtimes.ts";
import { HOSTS, type Zone, zoneOf } from "./zone.ts";

/** The ports that every system's services file names alike. */
const SERVICES: Record<number, string> = {
  21: "ftp",
  22: "ssh",
  23: "telnet",
  25: "smtp",
  53: "domain",
  80: "http",
  110: "pop3",
  443: "https",
};

/** The real function checks the options when it is given an address, and sends nothing. */
function checkLookupOptions(call: Call): void {
  const args = call.args.with(0, "127.0.0.1");
  const result = callReal(call.wrapper, call.self, call.callback ? args.with(-1, () => {}) : args);
  if (result instanceof Promise) result.catch(() => {});
}

function lookup(zone: Zone, call: Call, name: string): Below | undefined {
  if (isLocal(zone, name)) return undefined;
  remocked(() => checkLookupOptions(call));
  return answerFor(call, findAddresses(zone, name, optionsOf(call)), (records) =>
    records.map(({ address }) => address),
  );
}

function lookupService(zone: Zone, call: Call, address: string): Below | undefined {
  const port = remocked(() => Number(call.args[1]));
  if (familyOf(address) === 0 || !Number.isInteger(port) || port < 0 || port > 65_535 || call.args[1] === "")
    return undefined;
  const service = SERVICES[port] ?? String(port);
  const isNode = call.wrapper.target.module.startsWith("node:");
  return answerFor(call, zone.reverse(address), ([first]) =>
    isNode ? { hostname: first?.value, service } : [first?.value, service],
  );
}

/** A call that the real function refuses before it sends anything is left to it. */
function answer(call: Call): Below | undefined {
  const zone = zoneOf(call.scope);
  const [name, options] = call.args;
  const { base, style } = call.description;
  if (!zone || typeof name !== "string" || (style === "callback" && !call.callback)) return undefined;
  if (base === "lookupService") return lookupService(zone, call, name);
  if (base === "reverse") {
    if (familyOf(name) === 0) return undefined;
    return answerFor(call, zone.reverse(name), (records) => records.map(({ value }) => value));
  }
  if (!call.wrapper.target.module.startsWith("node:")) return answerOwnQuery(zone, call, name);
  if (base === "lookup") return lookup(zone, call, name);
  const type = typeAsked(call);
  if (type !== "ANY" && !TYPES.includes(type)) return undefined;
  const withTtl = Boolean(propertyOf(options, "ttl"));
  return answerFor(call, zone.query(name, type), (records) =>
    toResult(type, records, withTtl, host("hosts").namesRecordTypes === true),
  );
}

/** Makes every way to look a name up ask the scope's zone. */
export function fakeResolver(): void {
  for (const target of activateKind("dns")) addHandler(target, { name: "hosts", slot: HOSTS, answer });
}
