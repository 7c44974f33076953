import type * as Vm from "node:vm";
import { lazy } from "../../core/builtins.ts";
import { unmocked } from "../../core/bypass.ts";
import { isCallable, isObject, isThenable } from "../../core/callable.ts";
import { tryReading, urlOf } from "../../core/real-files.ts";
import { runIn, Scope, tree } from "../../core/scope.ts";
import type { Hook } from "../../interception/disguise.ts";
import { builtinName, importLog } from "../../interception/loading.ts";
import { loading } from "../../interception/shared.ts";
import { applyRules, failLike, requireByRules } from "../../modules/imports/require.ts";
import { NO_RULES } from "../../modules/imports/rules.ts";
import { graph } from "../../modules/shared.ts";
import { presentRules, type RunnerLoader } from "../../modules/state.ts";
import { gone, hookRunner } from "../gone.ts";
import { ownEntry, ownExports } from "../realms/hand-over.ts";
import { builtinInRealm } from "../realms/realm.ts";
import { vmImports } from "../realms/vm-imports.ts";

/** Jest's loader for one test file. It is undocumented, and Jest 30 has split it into parts. */
export interface Runtime {
  _environment: {
    global: typeof globalThis;
    getVmContext(): Vm.Context;
    handleTestEvent?(...args: unknown[]): unknown;
  };
  _testPath: string;
  _config?: { setupFiles: string[]; setupFilesAfterEnv: string[] };
  _scriptTransformer?: object;
  transformCache?: Record<string, unknown>;
  requireBuilder?: object;
  esmLoader?: { coreModule: object; resolution: object };
  _resolution?: { resolveEsm?(from: string, name: string): string };
  _resolveModule?(from: string, name: string): Promise<string>;
  requireInternalModule(from: string, name: string): unknown;
  requireModuleOrMock(from: string, name: string): unknown;
  isolateModulesAsync(fn: () => Promise<void>): Promise<void>;
  unstable_shouldLoadAsEsm(file: string): boolean;
  unstable_importModule(from: string, name?: string): Promise<Vm.Module>;
  getSourceMaps(): Map<string, string>;
}

const hook = (owner: unknown, key: string, fn: Hook): void => hookRunner("Jest", owner, key, fn);

function requireOf(runtime: Runtime, from: string): NodeJS.Require {
  return (runtime.requireInternalModule(from, "module") as typeof import("node:module")).createRequire(from);
}

/** What a compiler gives for a file, now or later, with the changes that a test has asked for. */
function rewritten(result: unknown, file: string): unknown {
  const { rewrite } = graph;
  if (!rewrite || !isObject(result)) return result;
  if (isThenable(result)) return result.then((later) => rewritten(later, file));
  return { ...result, code: rewrite(String(result.code), file) };
}

/** Compilers read and write Jest's cache while a test's `require` is under way. */
function hookCompilers(runtime: Runtime): void {
  const compiler = [runtime._scriptTransformer, ...Object.values(runtime.transformCache ?? {})].find(
    (part) => isObject(part) && isCallable(part.transformSource),
  );
  // Later test files may share its prototype, so the hook goes on this instance.
  for (const key of ["transform", "transformAsync", "transformJson"])
    hook(compiler, key, (real, self, args) => {
      const result = runIn(new Scope("real", tree.ambient.root()), () => Reflect.apply(real, self, args));
      return rewritten(result, String(args[0]));
    });
}

function ruleRequire(runtime: Runtime): void {
  // Every way to a built-in passes this method, `jest.requireActual` too.
  hook(runtime, "requireModule", (real, self, args) => {
    const [from, name, options] = args as [string, string?, { isInternalModule?: boolean }?];
    if (options?.isInternalModule) return Reflect.apply(real, self, args);
    const entry = ownEntry(name ?? from);
    if (entry) return ownExports(entry);
    const found = Reflect.apply(real, self, args);
    return name === undefined ? found : builtinInRealm(name, from, found);
  });
  // One `require` is kept for each importer, since Jest takes longer to make one than to resolve with it.
  const requires = new Map<string, NodeJS.Require>();
  const requireIn = (from: string): NodeJS.Require => {
    if (!requires.has(from)) requires.set(from, requireOf(runtime, from));
    return requires.get(from) as NodeJS.Require;
  };
  let isOurs = false;
  const resolve = (from: string, name: string): string | undefined => {
    isOurs = true;
    const file = tryReading(() => requireIn(from).resolve(name));
    isOurs = false;
    return file;
  };
  hook(runtime, "requireModuleOrMock", (real, self, [from, name]) => {
    const [importer, specifier] = [from as string, name as string];
    // Our own package is never replaced, not even by Jest's automock.
    const entry = ownEntry(specifier);
    if (entry) return ownExports(entry);
    graph.checkImport?.(specifier, importer);
    const rules = presentRules();
    const load = (asked: string): unknown => {
      const found = real.call(self, from, asked);
      importLog().seen.add(asked);
      const module = builtinName(asked);
      if (module && isObject(found)) loading.fromRunner.set(module, found);
      const file = lazy.util.types.isModuleNamespaceObject(found) && resolve(importer, asked);
      if (file) graph.unhooked.set(file, "Load that file with import, not require.");
      return found;
    };
    if (rules === NO_RULES) return load(specifier);
    return requireByRules(rules, specifier, importer, {
      load,
      resolve: (asked) => resolve(importer, asked),
      isLoading: (file) => requireOf(runtime, importer).cache[file]?.loaded === false,
    });
  });
  const [owner, key] = runtime.requireBuilder
    ? [runtime.requireBuilder, "resolve"]
    : [runtime, "_requireResolve"];
  hook(owner, key, (real, self, [from, name, ...rest]) => {
    const attempt = (asked: unknown): unknown => real.call(self, from, asked, ...rest);
    const rules = isOurs || typeof name !== "string" ? NO_RULES : presentRules();
    if (rules === NO_RULES) return attempt(name);
    const file = resolve(from as string, name as string);
    const { supplied, isMissing } = applyRules(
      rules,
      name as string,
      builtinName(name as string) || !file ? undefined : urlOf(file),
    );
    return isMissing ? failLike(name as string, attempt) : supplied && !file ? name : attempt(name);
  });
}

function ruleImports(runtime: Runtime): void {
  const { esmLoader, _resolution: resolution } = runtime;
  const link = vmImports(runtime._environment.getVmContext());
  hook(esmLoader ?? runtime, "resolveModule", async (real, self, args) => {
    const [specifier, importer] = args as [string, string];
    const plain = specifier.replace(/^file:.*/, (url) => lazy.url.fileURLToPath(url)).replace(/\?.*/, "");
    const file = /^(data|internal-mocker):/.test(specifier)
      ? undefined
      : await (async () =>
          resolution?.resolveEsm
            ? resolution.resolveEsm(importer, plain)
            : runtime._resolveModule?.(importer, plain))().catch(() => undefined);
    return link({
      specifier,
      importer,
      file: () => file,
      load: () => Reflect.apply(real, self, args) as Promise<Vm.Module>,
    });
  });
  if (!esmLoader) {
    if (!runtime._resolveModule) throw gone("Jest", "_resolveModule");
    return;
  }
  if (!resolution?.resolveEsm) throw gone("Jest", "resolveEsm");
  // Jest 30 can link a whole graph at once, without asking `resolveModule`. We allow that only for `require`.
  let isImporting = false;
  hook(resolution, "canResolveSync", (real, self, args) => !isImporting && Reflect.apply(real, self, args));
  hook(esmLoader, "loadEsmModule", (real, self, args) => {
    isImporting = true;
    try {
      return Reflect.apply(real, self, args);
    } finally {
      isImporting = false;
    }
  });
  esmLoader.coreModule = Object.create(esmLoader.coreModule);
  hook(esmLoader.coreModule, "require", (real, self, args) =>
    builtinInRealm(
      args[0] as string,
      runtime._testPath,
      Reflect.apply(real, Object.getPrototypeOf(self), args),
    ),
  );
}

/** Makes Jest's loader hand out stubs, and follow the rules. `onTestFile` is told when the setup files are over. */
export function ruleModules(runtime: Runtime, onTestFile: () => void): RunnerLoader {
  unmocked(() => {
    hookCompilers(runtime);
    ruleRequire(runtime);
    ruleImports(runtime);
  });
  for (const key of ["requireModule", "unstable_importModule"])
    hook(runtime, key, (real, self, args) => {
      if (!importLog().started && args[0] === runtime._testPath && args[1] === undefined) onTestFile();
      return Reflect.apply(real, self, args);
    });
  return {
    resolve: (specifier, importer) => requireOf(runtime, importer).resolve(specifier),
    hasLoaded: (file) => requireOf(runtime, runtime._testPath).cache[file] !== undefined,
    loaded: () => Object.keys(requireOf(runtime, runtime._testPath).cache),
    async fresh(specifier, importer): Promise<unknown> {
      let exports: unknown;
      await runtime.isolateModulesAsync(async () => {
        const file = tryReading(() => requireOf(runtime, importer).resolve(specifier));
        if (file && runtime.unstable_shouldLoadAsEsm(file)) {
          exports = (await runtime.unstable_importModule(file)).namespace;
          return;
        }
        const found = runtime.requireModuleOrMock(importer, specifier);
        exports = isObject(found) && found.__esModule ? found : { ...(found as object), default: found };
      });
      return exports;
    },
  };
}
