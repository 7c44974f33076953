import { tryOrUndefined } from "../../core/callable.ts";
import { MockerError } from "../../core/error.ts";
import type { Scope, Slot } from "../../core/scope.ts";
import { type DnsRecord, familyOf, plainAddress, plainName, TYPES, toRecord } from "./records.ts";

/** A name's records, or the code that every query for it fails with. */
export type Entry = readonly DnsRecord[] | string;

/** Records, an error's code, or a name that the real resolver is to be asked for. */
export type Finding = { records: DnsRecord[] } | { code: string } | { real: string };

function arpaName(address: string): string {
  if (familyOf(address) === 4) return `${address.split(".").reverse().join(".")}.in-addr.arpa`;
  const [head = [], tail = []] = address.split("::").map((part) => part.split(":").filter(Boolean));
  const groups = [...head, ...Array<string>(8 - head.length - tail.length).fill("0"), ...tail];
  return `${[...groups.map((group) => group.padStart(4, "0")).join("")].reverse().join(".")}.ip6.arpa`;
}

let zones = 0;

/** The names that a scope has mapped. */
export class Zone {
  /** Changes whenever the zone does. */
  id: number = zones++;
  readonly entries: Map<string, Entry>;
  unknown: "notFound" | "real";

  /** Starts as a copy of `source`, if there is one. */
  constructor(source?: Zone) {
    this.entries = new Map(source?.entries);
    this.unknown = source?.unknown ?? "notFound";
  }

  /** Adds all of these, or none if they would make a loop. */
  add(added: ReadonlyMap<string, Entry>, unknown: Zone["unknown"]): void {
    const { entries } = this;
    const before = [...added.keys()].map((name) => [name, entries.get(name)] as const);
    for (const [name, entry] of added) entries.set(name, entry);
    try {
      // Only a new name can close a loop. The error then lists the loop from the oldest name that leads into it.
      const isEndless = (name: string): boolean => tryOrUndefined(() => this.follow(name)) === undefined;
      if ([...added.keys()].some(isEndless)) for (const name of entries.keys()) this.follow(name);
    } catch (error) {
      for (const [name, entry] of before)
        if (entry === undefined) entries.delete(name);
        else entries.set(name, entry);
      throw error;
    }
    this.unknown = unknown;
    this.id = zones++;
  }

  /** The name's own entry, or that of the nearest wildcard above it. */
  private entryOf(name: string): Entry | undefined {
    const labels = name.split(".");
    const patterns = [name, ...labels.map((_, index) => ["*", ...labels.slice(index + 1)].join("."))];
    const isLocal = labels.at(-1) === "localhost";
    const pattern = patterns.find((each) => this.entries.has(each) && !(isLocal && each === "*"));
    if (pattern !== undefined) return this.entries.get(pattern);
    return isLocal ? ["127.0.0.1", "::1"].map((address) => toRecord("", name, address)) : undefined;
  }

  /** The name at the end of a chain of aliases. */
  private follow(start: string): string {
    const chain = new Set([start]);
    for (let name = start; ; ) {
      const entry = this.entryOf(name);
      const alias = typeof entry === "object" ? entry.find(({ type }) => type === "CNAME") : undefined;
      if (!alias) return name;
      name = plainName(alias.value as string);
      if (chain.has(name)) {
        const reason = `The CNAME records form a loop: ${[...chain, name].join(" → ")}.`;
        throw new MockerError("INVALID_ARGUMENT", start, reason, "Let one of them lead to an address.");
      }
      chain.add(name);
    }
  }

  /** Answers a query for records of these types. "ANY" and "CNAME" stop at an alias. */
  query(asked: string, ...types: string[]): Finding {
    const [first] = types;
    const name = first === "ANY" || first === "CNAME" ? plainName(asked) : this.follow(plainName(asked));
    const entry = this.entryOf(name);
    if (entry === undefined)
      return this.unknown === "real"
        ? { real: name === plainName(asked) ? asked : name }
        : { code: "ENOTFOUND" };
    if (typeof entry === "string") return { code: entry };
    const wanted =
      first === "ANY"
        ? TYPES.flatMap((type) => entry.filter((record) => record.type === type))
        : entry.filter(({ type }) => types.includes(type));
    return wanted.length > 0 ? { records: structuredClone(wanted) } : { code: "ENODATA" };
  }

  /** The names of an address: its PTR records, or else the names that have it, as with a hosts file. */
  reverse(given: string): Finding {
    const address = plainAddress(given);
    const pointer = address.includes(":") && /[%.]/.test(address) ? "" : arpaName(address);
    if (this.entries.has(pointer)) return this.query(pointer, "PTR");
    const has = (entry: Entry | undefined): boolean =>
      typeof entry === "object" && entry.some((record) => record.address === address);
    const names = [...this.entries.keys(), "localhost"].filter(
      (name) => !name.startsWith("*") && has(this.entryOf(name)),
    );
    if (names.length > 0) return { records: [...new Set(names)].map((value) => ({ type: "PTR", value })) };
    return this.unknown === "real" ? { real: given } : { code: "ENOTFOUND" };
  }
}

/** No zone means that a scope has released the one that it inherited. */
export const HOSTS: Slot<{ zone?: Zone }> = {
  key: "hosts",
  copy: ({ zone }) => ({ zone: zone && new Zone(zone) }),
};

export function zoneOf(scope: Scope): Zone | undefined {
  return scope.kind === "real" ? undefined : scope.find(HOSTS)?.zone;
}
