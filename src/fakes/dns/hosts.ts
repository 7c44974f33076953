import { checkIntercepting } from "../../api/prepare.ts";
import { checkErrorCode } from "../../calls/errors/system-error.ts";
import { mappedNames } from "../../calls/guards/shared.ts";
import { dataOf, readOptions, stringOf } from "../../calls/user-values.ts";
import { isPlainObject } from "../../core/callable.ts";
import { change } from "../../core/change.ts";
import { once } from "../../core/shared.ts";
import { invalid } from "../../core/wording.ts";
import { absolutePath } from "../../interception/file-path.ts";
import { routeConnections } from "./connections.ts";
import { addressesOf } from "./destinations.ts";
import { readHostsFile } from "./hosts-file.ts";
import { type HostTable, isName, plainName, toRecord } from "./records.ts";
import { fakeResolver } from "./resolver.ts";
import { type Entry, HOSTS, Zone, zoneOf } from "./zone.ts";

export interface HostsOptions {
  /** What happens to a name that isn't mapped: "notFound" (the default), or "real" to ask the real resolver. */
  unknown?: "notFound" | "real";
}

/** Adds entries to the present zone: all of them, or none if one is wrong. */
export function addEntries(
  call: string,
  given: HostsOptions,
  read: () => [name: string, entry: Entry][],
): void {
  change(call, (scope) => {
    checkIntercepting(call);
    const options = readOptions(call, given, ["unknown"]);
    const present = zoneOf(scope);
    const { unknown = present?.unknown ?? "notFound" } = options;
    if (unknown !== "notFound" && unknown !== "real")
      throw invalid(call, "unknown", unknown, 'Pass "notFound" or "real".');
    const entries = new Map<string, Entry>();
    for (const [name, entry] of read()) {
      if (typeof name !== "string" || !isName(name))
        throw invalid(call, "a name", name, 'Pass a host name such as "api.test", with no scheme or port.');
      entries.set(plainName(name), entry);
    }
    const zone = scope.get(HOSTS)?.zone ?? new Zone(present);
    zone.add(entries, unknown);
    scope.set(HOSTS, { zone });
    once("hostsHandlers", () => {
      fakeResolver();
      routeConnections();
      mappedNames.find = addressesOf;
    });
  });
}

function toEntries(call: string, table: Iterable<[string, unknown]>): [string, Entry][] {
  return [...table].map(([name, given]) => [
    name,
    [given].flat().map((record) => toRecord(call, name, record)),
  ]);
}

/**
 * Answers DNS lookups and queries from a table, and sends none. It ends with the test.
 *
 * ```ts
 * import assert from "node:assert";
 * import { lookup } from "node:dns/promises";
 * import { hosts } from "internal-mocker/dns";
 *
 * hosts.set({ "api.test": "127.0.0.1" });
 * assert.deepEqual(await lookup("api.test"), { address: "127.0.0.1", family: 4 });
 * await assert.rejects(lookup("other.test"), { code: "ENOTFOUND" });
 * ```
 */
export const hosts = {
  /** Maps names, on top of those that are mapped already. */
  set(table: HostTable, options: HostsOptions = {}): void {
    addEntries("hosts.set", options, () => {
      if (!isPlainObject(table))
        throw invalid("hosts.set", "the table", table, "Pass an object whose keys are names.");
      return toEntries("hosts.set", Object.entries(dataOf(table)));
    });
  },

  /** Makes every lookup and query for a name fail with a code, such as "ETIMEOUT". */
  fail(name: string, code = "ENOTFOUND"): void {
    addEntries("hosts.fail", {}, () => {
      checkErrorCode("hosts.fail", stringOf(code));
      return [[name, code]];
    });
  },

  /** Maps the names of a hosts file on the disk. */
  load(file: string | URL, options: HostsOptions = {}): void {
    addEntries("hosts.load", options, () => {
      const absolute = absolutePath(file);
      if (!absolute) throw invalid("hosts.load", "the file", file, "Pass a path or a file URL.");
      return toEntries("hosts.load", readHostsFile(absolute));
    });
  },

  /** Goes back to the real resolver. */
  release(): void {
    change("hosts.release", (scope) => scope.set(HOSTS, {}));
  },
};
