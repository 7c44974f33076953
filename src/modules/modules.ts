import type { ModuleName, Overrides } from "../calls/conditions/types.ts";
import { unmocked } from "../core/bypass.ts";
import type { Fixed } from "../core/callable.ts";
import { isObject } from "../core/callable.ts";
import { change } from "../core/change.ts";
import { host } from "../core/host.ts";
import { tryReading } from "../core/real-files.ts";
import { invalid } from "../core/wording.ts";
import { normaliseModule } from "../interception/lookup.ts";
import { changeExistence } from "./existence.ts";
import { importFresh } from "./fresh.ts";
import { overrideBuiltin } from "./globals/builtin-values.ts";
import { setGlobal } from "./globals/names.ts";
import { identify, isPath } from "./naming/names.ts";
import { overrideExports } from "./overrides.ts";

function checkSpecifier(call: string, specifier: unknown): void {
  host(call);
  if (typeof specifier !== "string" || specifier === "")
    throw invalid(call, "the specifier", specifier, "Pass it as an import has it.");
}

/** What the rules know a module by: a project file by its URL, and all else by its name, whether or not it exists. */
function namesOf(specifier: string): string[] {
  const identity =
    isPath(specifier) || /^([#~]|@\/)/.test(specifier)
      ? identify(specifier)
      : tryReading(() => identify(specifier));
  return identity?.spellings ?? [specifier.replace(/^(node|npm):/, "")];
}

/**
 * Changes, hides and supplies modules and globals. It ends with the test.
 *
 * ```ts
 * import assert from "node:assert";
 * import { modules } from "internal-mocker/modules";
 *
 * modules.missingGlobal("structuredClone");
 * assert.equal("structuredClone" in globalThis, false);
 * ```
 */
export const modules = {
  /** Makes a package, a built-in, or a file named from the project root, fail to load as if it weren't there. */
  missing(specifier: string): void {
    change("modules.missing", (scope) => {
      checkSpecifier("modules.missing", specifier);
      changeExistence("modules.missing", scope, namesOf(specifier));
    });
  },

  /** Has importers see these values for some exports of a module, the ones that have loaded already too. */
  override<M extends ModuleName>(specifier: M, values: Fixed<Overrides<M>>): void {
    const call = "modules.override";
    if (!isObject(values) || Array.isArray(values))
      throw invalid(call, "the values", values, "Pass an object with a key for each export.");
    const given = { ...values } as Record<string, unknown>;
    change(call, (scope) => {
      host(call);
      const identity = identify(specifier);
      if (identity?.key.endsWith(".json"))
        throw invalid(call, "the specifier", specifier, "Supply a JSON file with modules.define().");
      if (identity) overrideExports(scope, identity, given);
      else overrideBuiltin(scope, normaliseModule(specifier), given);
    });
  },

  /** Supplies a package, installed or not, or a project file, whose own code then doesn't run. `require` gets `exports` itself, and so does a default import unless it has a `default`. */
  define(specifier: string, exports: object): void {
    const call = "modules.define";
    change(call, (scope) => {
      checkSpecifier(call, specifier);
      if (!isObject(exports)) throw invalid(call, "the exports", exports, "Pass an object or a function.");
      changeExistence(call, scope, namesOf(specifier), exports);
    });
  },

  /** Takes a global away, by its name or a dotted path. */
  missingGlobal(name: string): void {
    setGlobal("modules.missingGlobal", name, {});
  },

  /** Supplies a global, or replaces one. `"process.env.NAME"` sets an environment variable, and `"process.exitCode"` keeps the exit code to the test. */
  defineGlobal(name: string, value: unknown): void {
    setGlobal("modules.defineGlobal", name, { value });
  },

  /** Imports a new copy of a module, so that a check which it makes as it loads runs again. The path is relative to the caller. */
  async fresh<Exports = Record<string, unknown>>(specifier: string): Promise<Exports> {
    unmocked(() => checkSpecifier("modules.fresh", specifier));
    return (await importFresh(specifier)) as Exports;
  },
};
