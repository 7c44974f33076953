import type { ModuleHooks } from "node:module";
import { nodeModule } from "../../core/builtins.ts";
import { unmocked } from "../../core/bypass.ts";
import { isOwnFile } from "../../core/stack.ts";
import { spreadNetEarly } from "../../interception/default-modules.ts";
import { fileFor } from "../../interception/graph/require.ts";
import { graph } from "../../interception/graph/state.ts";
import { builtinName } from "../../interception/loading.ts";
import { hookAt } from "../../interception/registry.ts";
import { linkedBy, readSource, urlOf } from "../../interception/source/files.ts";
import { addUnhooked } from "./reach.ts";

// While any resolve hook is in place, Deno can't `require` an ES module whose imports aren't loaded yet.

const UNRESOLVED = "Cannot resolve module";

/** The innermost `require` under way. */
let required: string | undefined;
let areHooksOff = false;

/** The URLs of the modules that have been imported, and so are linked already. */
export const imported: Set<string> = new Set();

function noteUnhooked(builtin?: string): void {
  if (isOwnFile(required as string)) return;
  addUnhooked(required as string, builtin);
  unmocked(spreadNetEarly);
}

/** Whether an import of this built-in may go to its stub. Deno can't load one for a module that `require` brings in. */
export function mayLoadStub(builtin: string): boolean {
  if (required !== undefined) noteUnhooked(builtin);
  return required === undefined;
}

/** With some imports, such as `node:zlib`, Deno crashes instead of throwing. So this throws first. */
function failEarly(file: string, source: () => string): void {
  if (required === undefined || areHooksOff || isOwnFile(file) || imported.has(urlOf(file))) return;
  if (linkedBy(source()).some((name) => !builtinName(name))) throw new TypeError(UNRESOLVED);
}

/** Installs the hooks, and takes them off for a `require` that fails with them. */
export function hookAroundRequire(install: () => ModuleHooks): void {
  let hooks = install();
  const withoutHooks = (load: () => unknown): unknown => {
    hooks.deregister();
    areHooksOff = true;
    try {
      return load();
    } finally {
      areHooksOff = false;
      hooks = install();
    }
  };
  const { Module } = nodeModule;
  hookAt(Module.prototype, "require", (real, self, args) => {
    const outer = required;
    required = String(args[0]);
    try {
      return Reflect.apply(real, self, args);
    } catch (error) {
      if (areHooksOff || !(error instanceof TypeError) || !error.message.includes(UNRESOLVED)) throw error;
      noteUnhooked();
      return withoutHooks(() => {
        const exports = Reflect.apply(real, self, args);
        const file = fileFor(String(args[0]), (self as { filename?: string }).filename);
        if (file && !isOwnFile(file)) graph.unhooked.set(file, "Load that file with import, not require.");
        return exports;
      });
    } finally {
      required = outer;
    }
  });
  // Both are undocumented, and nothing else tells in time that a file is an ES module.
  hookAt(Module.prototype, "_compile", (real, self, args) => {
    if (args[2] === "module") failEarly(String(args[1]), () => String(args[0]));
    return Reflect.apply(real, self, args);
  });
  hookAt(Reflect.get(Module, "_extensions") ?? {}, ".mjs", (real, self, args) => {
    failEarly(String(args[1]), () => readSource(String(args[1])) ?? "");
    return Reflect.apply(real, self, args);
  });
}
