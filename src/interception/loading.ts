import { nodeModule } from "../core/builtins.ts";
import { unmocked } from "../core/bypass.ts";
import { isOwnFile } from "../core/stack.ts";
import { builtin, bypass } from "../core/state.ts";
import { wrapPerformance } from "./default-globals.ts";
import { spreadNetEarly } from "./default-modules.ts";
import type { Hook } from "./disguise.ts";
import { hasStub, moduleObject } from "./module-objects.ts";
import { hookAt } from "./registry.ts";
import { loading, tools } from "./shared.ts";
import { accessOf, NO_IMPORTER, notePackageImport } from "./tools.ts";

/** What user code has imported so far, which decides whether a function can still be wrapped in time. */
export interface ImportLog {
  /** The preloads are over, and the program or test file has begun to load. */
  started: boolean;
  /** The specifiers and URLs that have been imported. */
  readonly seen: Set<string>;
  /** The first importer of each built-in. */
  readonly importers: Map<string, string>;
  /** Every importer of `node:process`, whose values a test may change. */
  readonly processImporters: Set<string>;
  /** For each module that can be mocked, by its key: the files that import it, each with its specifier. */
  readonly moduleImporters: Map<string, Map<string, string>>;
}

export interface Loading {
  /** Read it through `importLog`. */
  readonly log: ImportLog;
  /** The files whose named imports of built-ins a runner has turned into copies. */
  readonly copiers: Set<string>;
  /** What a runner's loader last gave for each built-in. That may be the runner's own mock. */
  readonly fromRunner: Map<string, object>;
  /** A runner will import the ES module that it is requiring, if that fails. */
  importsOnFailure?: (file: string) => boolean;
  /** The CommonJS files that had run before `register` did. */
  earlier: readonly string[];
  /** A `require` of a built-in is under way, and will get its stub. */
  isRequiring: boolean;
  /** Present where the loader hooks run on another thread. */
  thread?: {
    /** Tells the hooks of a change to the stubs or the rules. */
    send(): void;
    /** Adds the imports that they have seen to the log. */
    receive(log: ImportLog): void;
  };
}

/** The log, with all the imports that have been made by now. */
export function importLog(): ImportLog {
  loading.thread?.receive(loading.log);
  return loading.log;
}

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
  if (module === "node:process") importLog().processImporters.add(importer);
  if (importLog().importers.has(module) || bypass.depth > 0 || isOwnFile(importer)) return;
  importLog().importers.set(module, importer);
}

/** Whether an importer gets the stub of a built-in. This decides whether its calls can be mocked. */
export function getsStub(module: string, importer: string): boolean {
  if (!hasStub(module)) return false;
  const access = accessOf(importer);
  if (access === "net") unmocked(() => spreadNetEarly([module]));
  return access === "stub";
}

/** Makes `require` and `process.getBuiltinModule` give stub objects. Loader hooks don't see those on every runtime. */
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
