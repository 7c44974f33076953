import { builtin, nodeModule } from "../core/builtins.ts";
import { bypass, unmocked } from "../core/bypass.ts";
import { shared } from "../core/shared.ts";
import { isOwnFile } from "../core/stack.ts";
import { wrapPerformance } from "./default-globals.ts";
import { spreadNetEarly } from "./default-modules.ts";
import type { Hook } from "./disguise.ts";
import { hasStub, moduleObject } from "./module-objects.ts";
import { hookAt } from "./registry.ts";
import { accessOf, NO_IMPORTER, notePackageImport, tools } from "./tools.ts";

/** What user code has loaded so far, which decides whether a function can still be wrapped in time. */
interface Loading {
  /** The preloads are over, and the program or test file has begun to load. */
  started: boolean;
  /** The first importer of each built-in. */
  importers: Map<string, string>;
  /** Every importer of `node:process`, whose values a test may change. */
  processImporters: Set<string>;
  /** The files whose named imports of built-ins a runner has turned into copies. */
  copiers: Set<string>;
  /** What a runner's loader last gave for each built-in, which may be a mock of its own. */
  fromRunner: Map<string, object>;
  /** A runner will import the ES module that it is requiring, if that fails. */
  importsOnFailure?: (file: string) => boolean;
  /** The CommonJS files that had run before `register` did. */
  earlier: readonly string[];
  /** A `require` of a built-in is under way, and will get its stub. */
  isRequiring: boolean;
  /** Brings this record up to date, where the hooks run on another thread. */
  catchUp: (() => void) | undefined;
}

export const loading: Loading = shared("loading", () => ({
  started: false,
  importers: new Map(),
  processImporters: new Set<string>(),
  copiers: new Set<string>(),
  fromRunner: new Map(),
  earlier: [],
  isRequiring: false,
  catchUp: undefined,
}));

/** Asking the runtime takes Bun longer than all else that we do for an import. */
const builtinNames: Map<string, string> = new Map();

/** `node:name` for either spelling of a built-in; undefined for any other specifier. */
export function builtinName(specifier: string): string | undefined {
  if (specifier[0] === ".") return undefined;
  const known = builtinNames.get(specifier);
  if (known || !nodeModule.isBuiltin(specifier)) return known;
  const name = specifier.startsWith("node:") ? specifier : `node:${specifier}`;
  builtinNames.set(specifier, name);
  return name;
}

export function noteImport(module: string, importer: string): void {
  if (module === "node:perf_hooks") wrapPerformance();
  if (tools.hasRealms) return;
  if (module === "node:process") loading.processImporters.add(importer);
  if (loading.importers.has(module) || bypass.depth > 0 || isOwnFile(importer)) return;
  loading.importers.set(module, importer);
}

/** Whether an importer gets the stub of a built-in. This is where its calls become the user's, or not. */
export function getsStub(module: string, importer: string): boolean {
  if (!hasStub(module)) return false;
  const access = accessOf(importer);
  if (access === "net") unmocked(() => spreadNetEarly([module]));
  return access === "stub";
}

/** Gives stubs through the two ways to a built-in that loader hooks don't see on every runtime. */
export function followRequire(): void {
  const hook: Hook = (real, self, args) => {
    const [specifier] = args;
    if (typeof specifier !== "string") return Reflect.apply(real, self, args);
    const importer = (self as { filename?: string } | undefined)?.filename ?? NO_IMPORTER;
    const module = builtinName(specifier);
    if (module === undefined) {
      notePackageImport(specifier, importer);
      return Reflect.apply(real, self, args);
    }
    noteImport(module, importer);
    if (!hasStub(module)) return Reflect.apply(real, self, args);
    loading.catchUp?.();
    loading.isRequiring = true;
    try {
      // Another hook, or the runner's own module mocks, may answer with something else.
      const found = Reflect.apply(real, self, args);
      return found === builtin(module) && getsStub(module, importer) ? moduleObject(module) : found;
    } finally {
      loading.isRequiring = false;
    }
  };
  hookAt(nodeModule.Module.prototype, "require", hook);
  hookAt(process, "getBuiltinModule", hook);
}
