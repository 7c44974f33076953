import { change } from "../../api/change.ts";
import { unmocked } from "../../core/bypass.ts";
import { isObject } from "../../core/callable.ts";
import { host } from "../../core/host.ts";
import { invalid } from "../../core/wording.ts";
import { checkHooked, fileKey, isPath } from "../../interception/graph/declaration.ts";
import { changeExistence } from "./existence.ts";
import { importFresh } from "./fresh.ts";
import { type Change, changeGlobal } from "./globals.ts";

function checkSpecifier(call: string, specifier: unknown): void {
  host(call);
  checkHooked(call);
  if (typeof specifier !== "string" || specifier === "")
    throw invalid(call, "the specifier", specifier, "Pass it as an import has it.");
}

const plain = (specifier: string): string => specifier.replace(/^(node|npm):/, "");

function setGlobal(call: string, name: string, next: Change): void {
  change(call, (scope) => {
    host(call);
    changeGlobal(call, scope, name, next);
  });
}

/**
 * Hides and supplies modules and globals, for code that checks what it has. It ends with the test.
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
      changeExistence("modules.missing", scope, isPath(specifier) ? fileKey(specifier) : plain(specifier));
    });
  },

  /** Supplies a package, installed or not. `require` gets `exports` itself, and so does a default import unless it has a `default`. */
  define(specifier: string, exports: object): void {
    const call = "modules.define";
    change(call, (scope) => {
      checkSpecifier(call, specifier);
      if (isPath(specifier))
        throw invalid(
          call,
          "the specifier",
          specifier,
          "Name a package. To mock a file's functions, declare them with Mocker.load.",
        );
      if (!isObject(exports)) throw invalid(call, "the exports", exports, "Pass an object or a function.");
      changeExistence(call, scope, plain(specifier), exports);
    });
  },

  /** Takes a global away, by its name or a dotted path. */
  missingGlobal(name: string): void {
    setGlobal("modules.missingGlobal", name, {});
  },

  /** Supplies a global, or replaces one. */
  defineGlobal(name: string, value: unknown): void {
    setGlobal("modules.defineGlobal", name, { value });
  },

  /** Imports a new copy of a module, so that a check which it makes as it loads runs again. The path is relative to the caller. */
  async fresh<Exports = Record<string, unknown>>(specifier: string): Promise<Exports> {
    unmocked(() => checkSpecifier("modules.fresh", specifier));
    return (await importFresh(specifier)) as Exports;
  },
};
