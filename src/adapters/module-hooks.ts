import type { ModuleHooks } from "node:module";
import { nodeModule } from "../core/builtins.ts";
import { STUB_URL, stubSource, toStubUrl } from "../stubs/source.ts";
import { builtinName, loading, noteImport } from "../targets/loading.ts";

/** How a runtime with `module.registerHooks` uses them. */
export interface HookPolicy {
  /** The exports that a built-in's stub takes over; undefined if its imports need no stub. */
  stubNames(module: string): readonly string[] | undefined;
  /** Whether an import made by this module shows that the preloads are over. */
  endsPreloads(parent: string | undefined): boolean;
  /** Told of each module that no other imported. */
  onEntry?(specifier: string): void;
}

/** Sends imports of built-ins to generated stubs. `require` needs none: it gets the module object. */
export function installModuleHooks(policy: HookPolicy): ModuleHooks {
  const urls = new Map<string, string>();
  const stubUrl = (module: string, names: readonly string[]): string => {
    // The count gives later importers a new stub once more of the module has been declared.
    const key = `${module} ${names.length}`;
    if (!urls.has(key)) urls.set(key, toStubUrl(stubSource({ module, names })));
    return urls.get(key) as string;
  };
  return nodeModule.registerHooks({
    resolve(specifier, context, next) {
      const { parentURL } = context;
      if (!loading.started && policy.endsPreloads(parentURL)) loading.started = true;
      if (loading.started && (!parentURL || parentURL.endsWith("/"))) policy.onEntry?.(specifier);
      const module = builtinName(specifier);
      if (module === undefined) return next(specifier, context);
      if (parentURL?.startsWith(STUB_URL)) return { url: module, format: "builtin", shortCircuit: true };
      noteImport(module, parentURL ?? "");
      const names = policy.stubNames(module);
      if (!names || [...context.conditions].includes("require")) return next(specifier, context);
      return { url: stubUrl(module, names), format: "module", shortCircuit: true };
    },
  });
}
