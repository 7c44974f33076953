import type * as Dns from "node:dns";
import type { Below, Call } from "../../calls/call.ts";
import { fail, succeed } from "../../calls/delivery.ts";
import { systemError } from "../../calls/errors/system-error.ts";
import { real } from "../../calls/handler.ts";
import { propertyOf, stringOf } from "../../calls/user-values.ts";
import { remocked } from "../../core/bypass.ts";
import { isObject } from "../../core/callable.ts";
import { builtin } from "../../core/state.ts";
import { type DnsRecord, familyOf } from "./records.ts";
import type { Finding, Zone } from "./zone.ts";

const NAMED_BY_METHOD: Record<string, string> = { resolve4: "A", resolve6: "AAAA" };

/** How to deliver a finding. Undefined leaves the call, as it is, to the real resolver. */
export function answerFor(
  call: Call,
  finding: Finding,
  shape: (records: DnsRecord[]) => unknown,
): Below | undefined {
  if ("records" in finding) return (given) => succeed(given, shape(finding.records));
  if ("code" in finding)
    return (given) => fail(given, systemError(finding.code, given.wrapper.target, given.args));
  return finding.real === call.args[0]
    ? undefined
    : (given) => remocked(() => real({ ...given, args: given.args.with(0, finding.real) }));
}

export function typeAsked({ description, args }: Call): string {
  const { base } = description;
  if (!/^resolve(Dns)?$/.test(base))
    return NAMED_BY_METHOD[base] ?? base.slice("resolve".length).toUpperCase();
  return args[1] === undefined || typeof args[1] === "function" ? "A" : stringOf(args[1]);
}

/** A query's result, in the form of Node's `resolve` functions. */
export function toResult(type: string, records: DnsRecord[], withTtl: boolean, withType: boolean): unknown {
  if (type === "ANY") return records;
  const results = records.map(({ type: _, ...fields }) => {
    if ("address" in fields) return withTtl ? fields : fields.address;
    return (
      fields.value ??
      fields.entries ??
      (withType && ["MX", "SRV", "CAA"].includes(type) ? { ...fields, type } : fields)
    );
  });
  return type === "SOA" ? results[0] : results;
}

/** The options of a lookup as plain values, or the family that stands for them. */
export function optionsOf({ args: [, given], callback }: Call): unknown {
  if (given === callback) return undefined;
  const keys = ["family", "hints", "verbatim", "order"];
  return isObject(given) ? Object.fromEntries(keys.map((key) => [key, propertyOf(given, key)])) : given;
}

/** The addresses of a name, as the system's resolver finds them for these options. */
export function findAddresses(zone: Zone, name: string, options: unknown): Finding {
  const dns = builtin<typeof Dns>("node:dns");
  const {
    family: given,
    hints = 0,
    verbatim,
    order: asked,
  } = (isObject(options) ? options : { family: options }) as Dns.LookupOptions;
  const family = Number(stringOf(given).replace("IPv", "")) || 0;
  const finding = zone.query(name, "A", "AAAA");
  if (!("records" in finding))
    return "code" in finding && finding.code === "ENODATA" ? { code: "ENOTFOUND" } : finding;
  const [v4 = [], v6 = []] = ["A", "AAAA"].map((type) =>
    finding.records.filter((record) => record.type === type),
  );
  const isMapped = hints & dns.V4MAPPED && (v6.length === 0 || hints & dns.ALL);
  const mapped = isMapped ? v4.map((record) => ({ ...record, address: `::ffff:${record.address}` })) : [];
  const order =
    asked ?? (verbatim === undefined ? dns.getDefaultResultOrder() : verbatim ? "verbatim" : "ipv4first");
  const both = { verbatim: finding.records, ipv4first: [...v4, ...v6], ipv6first: [...v6, ...v4] }[order];
  const records = family === 4 ? v4 : family === 6 ? [...v6, ...mapped] : both;
  return records.length > 0 ? { records } : { code: "ENOTFOUND" };
}

/** Whether the system answers for a name without a query, and the test hasn't said otherwise. */
export function isLocal(zone: Zone, name: string): boolean {
  return name === "" || familyOf(name) > 0 || (name === "localhost" && !zone.entries.has(name));
}
