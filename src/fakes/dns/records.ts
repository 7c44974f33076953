import type { AnyRecord } from "node:dns";
import type * as Net from "node:net";
import { isPlainObject } from "../../core/callable.ts";
import { URL, url } from "../../core/common-builtins.ts";
import { builtin } from "../../core/state.ts";
import { didYouMean, invalid } from "../../core/wording.ts";

/** A record as `resolveAny` gives it. The time to live is optional, and some fields have a second spelling. */
export type HostRecord =
  | AnyRecord
  | { type: "A" | "AAAA"; address: string; ttl?: number }
  | { type: "A"; ip: string; ttl?: number }
  | { type: "AAAA"; ipv6: string; ttl?: number }
  | { type: "MX"; target: string; pri: number };

/** Names, each with an address, a record, or a list of either. A name may begin with `*.`. */
export type HostTable = Record<string, string | HostRecord | readonly (string | HostRecord)[]>;

export type DnsRecord = { type: string } & Record<string, unknown>;

const DEFAULT_TTL = 300;

/** The fields of each type, in the real resolver's order, by their kind of value. */
const FIELDS: Record<string, Record<string, string>> = {
  A: { address: "string", ttl: "number" },
  AAAA: { address: "string", ttl: "number" },
  CNAME: { value: "string" },
  MX: { exchange: "string", priority: "number" },
  NS: { value: "string" },
  TXT: { entries: "object" },
  SRV: { name: "string", port: "number", priority: "number", weight: "number" },
  PTR: { value: "string" },
  NAPTR: {
    flags: "string",
    service: "string",
    regexp: "string",
    replacement: "string",
    order: "number",
    preference: "number",
  },
  SOA: {
    nsname: "string",
    hostmaster: "string",
    serial: "number",
    refresh: "number",
    retry: "number",
    expire: "number",
    minttl: "number",
  },
  CAA: { critical: "number" },
  TLSA: { certUsage: "number", selector: "number", match: "number", data: "object" },
};
export const TYPES: readonly string[] = Object.keys(FIELDS);
const SPELLINGS: Record<string, Record<string, string>> = {
  A: { ip: "address" },
  AAAA: { ipv6: "address" },
  MX: { target: "exchange", pri: "priority" },
};

/** 4 or 6 for a literal address, and 0 for anything else. */
export function familyOf(text: string): number {
  return builtin<typeof Net>("node:net").isIP(text);
}

/** One spelling for each address: the shortest. */
export function plainAddress(address: string): string {
  return familyOf(address) === 6 && !/[%.]/.test(address)
    ? new URL(`http://[${address}]`).hostname.slice(1, -1)
    : address;
}

/** One spelling for each name: lower case, in ASCII, with no trailing dot. */
export function plainName(name: string): string {
  const lower = name.toLowerCase().replace(/\.$/, "");
  return /^[ -~]*$/.test(lower) ? lower : url.domainToASCII(lower);
}

export function isName(name: string): boolean {
  return /^(\*|[\w-]{1,63})(\.[\w-]{1,63})*$/.test(plainName(name)) && familyOf(name) === 0;
}

export function toRecord(call: string, name: string, given: unknown): DnsRecord {
  const refuse = (remedy: string): Error => invalid(call, `a record of ${name}`, given, remedy);
  if (typeof given === "string") {
    if (familyOf(given) === 0)
      throw refuse('Pass an IP address, or { type: "CNAME", value } for another name.');
    return toRecord(call, name, { type: familyOf(given) === 4 ? "A" : "AAAA", address: given });
  }
  const type = isPlainObject(given) ? String(given.type).toUpperCase() : "";
  const fields = FIELDS[type];
  if (!fields) throw refuse(didYouMean(type, TYPES) ?? `Give it a type: ${TYPES.join(", ")}.`);
  const entries = Object.entries({ ttl: DEFAULT_TTL, ...(given as object) }).map(
    ([key, value]): [string, unknown] => [SPELLINGS[type]?.[key] ?? key, value],
  );
  // A CAA record's tag is a key of its own.
  const record: DnsRecord = {
    ...Object.fromEntries(entries.filter(([key]) => key in fields || (type === "CAA" && key !== "ttl"))),
    type,
  };
  for (const [key, kind] of Object.entries(fields)) {
    if (typeof record[key] !== kind)
      throw refuse(
        `A ${type} record needs "${key}", ${kind === "object" ? "a list or bytes" : `a ${kind}`}.`,
      );
  }
  if (!("address" in record)) return structuredClone(record);
  if (familyOf(record.address as string) !== (type === "A" ? 4 : 6))
    throw refuse(`That is no IPv${type === "A" ? 4 : 6} address.`);
  return { ...record, address: plainAddress(record.address as string) };
}
