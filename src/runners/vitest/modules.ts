import type * as Vm from "node:vm";
import { lazy } from "../../core/builtins.ts";
import { unmocked } from "../../core/bypass.ts";
import { isCallable, isObject } from "../../core/callable.ts";
import { MockerError } from "../../core/error.ts";
import { packageOf } from "../../core/packages.ts";
import { toFile } from "../../core/project.ts";
import { isFile, plainUrl, tryReading, urlOf } from "../../core/real-files.ts";
import { realm } from "../../core/state.ts";
import { type Hook, hooked } from "../../interception/disguise.ts";
import { builtinName, importLog } from "../../interception/loading.ts";
import { loading } from "../../interception/shared.ts";
import { viewedExports } from "../../modules/exports/facade.ts";
import { withFollowers } from "../../modules/exports/followers.ts";
import { importsOf } from "../../modules/imports/importers.ts";
import { applyRules, fileFor, requireByRules } from "../../modules/imports/require.ts";
import { NO_RULES, notFound } from "../../modules/imports/rules.ts";
import { isPath } from "../../modules/naming/names.ts";
import { graph } from "../../modules/shared.ts";
import { fileBeside, findFile } from "../../modules/source/files.ts";
import { heldBy } from "../../modules/source/import-uses.ts";
import {
  type Declared,
  type Exports,
  noteImporter,
  presentRules,
  type RunnerLoader,
} from "../../modules/state.ts";
import { gone, hookRunner } from "../gone.ts";
import { ownEntry, ownExports } from "../realms/hand-over.ts";
import { builtinInRealm, stubInRealm } from "../realms/realm.ts";
import { vmImports } from "../realms/vm-imports.ts";

/** Vite's module runner, as Vitest has set it up. How to get at it, and at what its vm pools add, is undocumented. */
export interface ModuleRunner {
  import(url: string): Promise<unknown>;
  evaluatedModules: { idToModuleMap: Map<string, { file: string; promise?: unknown }> };
  evaluator: { vm?: { context: Vm.Context; externalModulesExecutor: Executor } };
}

interface Executor {
  cjs: object;
  resolve(specifier: string, importer: string): unknown;
}

/** A string that an import begins with, or with `flags` the source of a pattern, and what takes its place. */
export type Alias = [find: string, replacement: string, flags?: string];

function aliased(specifier: string, [find, replacement, flags]: Alias): string | undefined {
  const pattern = flags === undefined ? undefined : new RegExp(find, flags);
  if (pattern) return specifier.search(pattern) === -1 ? undefined : specifier.replace(pattern, replacement);
  const isMeant = specifier === find || specifier.startsWith(find.endsWith("/") ? find : `${find}/`);
  return isMeant ? replacement + specifier.slice(find.length) : undefined;
}

const hook = (owner: unknown, key: string, fn: Hook): void => hookRunner("Vitest", owner, key, fn);

const FRESH_QUERY = /[?&](fresh-copy=\d+)/;
/** Vite puts this before a name that is no file. Beside a DOM, it takes the built-ins for such names. */
const ID_PREFIX = /^(\/@id\/)?(__vite-browser-external:)?/;
/** Beside a DOM, some versions of Vite also take the built-ins for CommonJS, and read each named import only once. */
const COPIED_IMPORT = /const \S+ = __vite_ssr_import_\d+__\.default\["/;
let copies = 0;
/** The files that are being evaluated. */
const running: Set<string> = new Set();

/** Vite has turned a specifier into a URL of its server, unless it is computed, a built-in's or unknown. */
function fileOf(url: string, importer: string, root: string): string | undefined {
  const plain = url.startsWith("#") ? url : plainUrl(url);
  if (plain.startsWith("file:")) return toFile(plain);
  if (plain.startsWith(".")) return fileBeside(importer, plain);
  if (!plain.startsWith("/") && !lazy.path.isAbsolute(plain))
    return builtinName(plain) ? undefined : fileFor(plain, importer);
  const found = [root + plain, plain.replace(/^\/@fs(\/(?=\w:))?/, "")].find(isFile);
  return found && lazy.path.normalize(found);
}

/** The file that Vite's optimizer has bundled a package into. Its name is the specifier, with its punctuation replaced. */
const OPTIMIZED = /[\\/]deps(?:_\w+)?[\\/]([^\\/]+)\.js$/;
const lettersOf = (name: string): string => name.replace(/[\W_]/g, "");

/** The specifier as the importer's source has it. */
function writtenAs(file: string, importer: string): string | undefined {
  const [name, bundle] = [packageOf(file), OPTIMIZED.exec(file)?.[1]];
  const written = [...importsOf(importer)];
  const ofPackage = written.filter(([each]) => name && `${each}/`.startsWith(`${name}/`));
  const declared = graph.declared.get(urlOf(file));
  const [specifier] =
    written.find(
      ([each, files]) => files.includes(file) || (declared && graph.declared.get(each) === declared),
    ) ??
    written.find(([each]) => bundle && each[0] !== "." && lettersOf(each) === lettersOf(bundle)) ??
    // Vite may pick another of a package's builds than Node does.
    (ofPackage.length === 1 ? ofPackage[0] : undefined) ??
    [];
  return specifier;
}

/** In a vm pool, what Vitest gives for a built-in is a copy of its real exports. */
function withStubs(module: string, found: Exports): unknown {
  const owner = stubInRealm(module, found.default) as Exports;
  if (owner === found.default && module !== "node:process") return found;
  return new Proxy(Object.create(null), {
    get: (_, key): unknown =>
      key === "default" ? owner : key in owner ? Reflect.get(owner, key) : Reflect.get(found, key),
    has: (_, key): boolean => key in found,
    ownKeys: (): string[] => Object.keys(found),
    getOwnPropertyDescriptor: (_, key): PropertyDescriptor | undefined =>
      key in found
        ? { value: key === "default" ? owner : Reflect.get(owner, key), enumerable: true, configurable: true }
        : undefined,
  });
}

async function importByRules(
  url: string,
  id: string,
  importer: string,
  root: string,
  load: (url: string) => Promise<unknown>,
): Promise<unknown> {
  const rules = presentRules();
  const bare = url.replace(ID_PREFIX, "");
  const module = builtinName(bare);
  const file = module ? undefined : unmocked(() => fileOf(url, importer, root));
  const entry = realm.global && ownEntry(file ?? url);
  if (entry) return ownExports(entry);
  const [address, name] = file ? [urlOf(file), packageOf(file)] : [];
  // Finding the specifier as it was written takes time. It is needed only for a package, and for a declared module.
  const isNamed =
    file && rules !== NO_RULES && (name || OPTIMIZED.test(file) || graph.declared.has(address as string));
  const specifier = (isNamed && unmocked(() => writtenAs(file, importer))) || bare;
  if (!file && !module) graph.checkImport?.(specifier, importer);
  const { given: supplied, isMissing, declared } = applyRules(rules, specifier, address);
  if (isMissing) throw notFound(specifier);
  const query = file && !name && FRESH_QUERY.exec(id)?.[1];
  const found = (
    supplied
      ? { default: supplied, ...supplied }
      : await load(query ? `${url}${url.includes("?") ? "&" : "?"}${query}` : url)
  ) as Exports;
  if (module && !supplied) {
    loading.fromRunner.set(module, found);
    if (realm.global && !importLog().importers.has(module)) importLog().importers.set(module, importer);
    return found;
  }
  if (address && !supplied)
    importLog()
      .seen.add(address)
      .add(name ?? specifier);
  if (!declared || !isObject(found)) return found;
  noteImporter(declared.key, importer, specifier);
  const isReady = !file || !running.has(file);
  if (!isReady) waiting.set(file, [declared, found]);
  const held = unmocked(() => heldBy(importer, specifier));
  const view = viewedExports(declared, found, held, isReady);
  return unmocked(() => withFollowers(declared, [importer, specifier], () => view));
}

/** The modules that were imported from inside their cycle, to be taken in once they have run. */
const waiting: Map<string, [Declared, Exports]> = new Map();

/** The modules that Vitest compiles. Each gets its `import` as an argument, and reads an export where it uses it. */
function ruleInlined(runner: ModuleRunner, root: string, onModule: (file: string) => void): void {
  hook(runner.evaluator, "runInlinedModule", async (real, self, args) => {
    const [context, code, { id }] = args as [Record<string, unknown>, string, { id: string }];
    const file = lazy.path.normalize(plainUrl(id));
    onModule(file);
    if (COPIED_IMPORT.test(code)) loading.copiers.add(file);
    // Each module has a context of its own, and only compiled code sees these two, so they need no disguise.
    for (const key of ["__vite_ssr_import__", "__vite_ssr_dynamic_import__"]) {
      const original = context[key];
      if (!isCallable(original)) throw gone("Vitest", key);
      context[key] = (url: unknown, ...rest: unknown[]): Promise<unknown> =>
        importByRules(String(url), id, file, root, (asked) => original(asked, ...rest) as Promise<unknown>);
    }
    running.add(file);
    try {
      const result = await Reflect.apply(real, self, args.with(1, graph.rewrite?.(code, file) ?? code));
      const early = waiting.get(file);
      if (early) viewedExports(...early, [], true);
      return result;
    } finally {
      running.delete(file);
      waiting.delete(file);
    }
  });
}

/** Makes Vitest load stubs for the built-ins. Its own mocks and spies are then made from those, and work beside ours. */
function ruleBuiltins(evaluator: object): void {
  hook(evaluator, "runExternalModule", async (real, self, args) => {
    const found = (await Reflect.apply(real, self, args)) as Exports;
    const module = builtinName(String(args[0]).replace(ID_PREFIX, ""));
    return module && "default" in found ? withStubs(module, found) : found;
  });
}

/** In a vm pool, Vitest loads the packages too. */
function ruleExternal({
  context,
  externalModulesExecutor: executor,
}: NonNullable<ModuleRunner["evaluator"]["vm"]>): void {
  const link = vmImports(context);
  hook(executor, "resolveModule", (real, self, args) => {
    const [specifier, importer] = args as [string, string];
    const file = (): string | undefined => {
      const url = tryReading(() => executor.resolve(specifier, importer));
      return typeof url === "string" && url.startsWith("file:") ? toFile(plainUrl(url)) : undefined;
    };
    return link({
      specifier,
      importer,
      file,
      load: () => Reflect.apply(real, self, args) as Promise<Vm.Module>,
    });
  });
  hook(executor.cjs, "createRequire", (real, self, args) => {
    const require = Reflect.apply(real, self, args) as NodeJS.Require;
    const importer = toFile(String(args[0]));
    return hooked(require as never, (_, __, [name]) => {
      const specifier = String(name);
      const entry = ownEntry(specifier);
      if (entry) return ownExports(entry);
      const load = (asked: string): unknown => {
        const found = builtinInRealm(asked, importer, require(asked));
        importLog().seen.add(asked);
        return found;
      };
      const rules = presentRules();
      if (rules === NO_RULES) return load(specifier);
      const resolve = (asked: string): string | undefined => tryReading(() => require.resolve(asked));
      return requireByRules(rules, specifier, importer, {
        load,
        resolve,
        isLoading: (file) => require.cache[file]?.loaded === false,
      });
    });
  });
}

const ruled: WeakSet<object> = new WeakSet();

/** Makes Vitest's loader follow the rules. `onModule` is told of each file that it is about to run. */
export function ruleModules(
  runner: ModuleRunner,
  root: string,
  aliases: readonly Alias[],
  onModule: (file: string) => void,
): RunnerLoader {
  const { evaluator } = runner;
  if (!ruled.has(evaluator)) {
    ruleInlined(runner, root, onModule);
    if (evaluator.vm) {
      ruleBuiltins(evaluator);
      ruleExternal(evaluator.vm);
    }
    ruled.add(evaluator);
  }
  const resolve = (specifier: string): string | undefined => {
    const path = aliases.map((alias) => aliased(specifier, alias)).find(Boolean);
    return path && (findFile(lazy.path.resolve(root, path)) ?? findFile(root + path));
  };
  return {
    resolve,
    hasLoaded: (file) =>
      runner.evaluatedModules.idToModuleMap.get(file.replaceAll("\\", "/"))?.promise !== undefined,
    fresh(specifier, importer): Promise<unknown> | undefined {
      const file = unmocked(
        () => resolve(specifier) ?? (isPath(specifier) ? fileOf(specifier, importer, root) : undefined),
      );
      if (file) return runner.import(`${file.replaceAll("\\", "/")}?fresh-copy=${++copies}`);
      if (!evaluator.vm) return undefined;
      const reason = `modules.fresh can't load ${specifier} again in a vm pool of Vitest's, unless it is a project file.`;
      throw new MockerError("UNSUPPORTED", specifier, reason, 'Use the pool "forks" or "threads".');
    },
  };
}
