import { nodeModule } from "../core/builtins.ts";
import { bypass } from "../core/bypass.ts";
import { shared } from "../core/shared.ts";
import { isOwnFile } from "../core/stack.ts";
import type { Hook } from "./disguise.ts";
import { hookAt, standInFor } from "./registry.ts";

/** What user code has loaded so far, which decides whether a function can still be wrapped in time. */
interface Loading {
  /** The preloads are over, and the program or test file has begun to load. */
  started: boolean;
  /** The first importer of each built-in. */
  importers: Map<string, string>;
  /** Brings this record up to date, where the hooks run on another thread. */
  catchUp: (() => void) | undefined;
}

export const loading: Loading = shared("loading", () => ({
  started: false,
  importers: new Map(),
  catchUp: undefined,
}));

/** `node:name` for either spelling of a built-in; undefined for any other specifier. */
export function builtinName(specifier: string): string | undefined {
  if (!nodeModule.isBuiltin(specifier)) return undefined;
  return specifier.startsWith("node:") ? specifier : `node:${specifier}`;
}

export function noteImport(module: string, importer: string): void {
  if (bypass.depth > 0 || loading.importers.has(module) || isOwnFile(importer)) return;
  loading.importers.set(module, importer);
}

/** Follows the two ways to a built-in that loader hooks don't see on every runtime. */
export function followRequire(): void {
  const hook: Hook = (real, self, args) => {
    const module = typeof args[0] === "string" ? builtinName(args[0]) : undefined;
    if (module === undefined) return Reflect.apply(real, self, args);
    noteImport(module, (self as { filename?: string } | undefined)?.filename ?? "process.getBuiltinModule()");
    return standInFor(module) ?? Reflect.apply(real, self, args);
  };
  hookAt(nodeModule.Module.prototype, "require", hook);
  hookAt(process, "getBuiltinModule", hook);
}
