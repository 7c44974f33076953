import { lazy, nodeModule, requireCache } from "../../core/builtins.ts";
import { unmocked } from "../../core/bypass.ts";
import { isPlainObject } from "../../core/callable.ts";
import { readSource, urlOf } from "../../core/real-files.ts";
import { bypass, projectRoot } from "../../core/state.ts";
import { importLog } from "../../interception/loading.ts";
import { hookAt } from "../../interception/registry.ts";
import { tools } from "../../interception/shared.ts";
import { graph, supplied as suppliedExports } from "../shared.ts";
import { linkedBy } from "../source/files.ts";
import { type Declared, noteImporter, presentRules, standIns } from "../state.ts";
import {
  ABSENT,
  NO_RULES,
  notFound,
  type Rules,
  renamed,
  rulingFor,
  type Supplied,
  suppliedUrl,
  type Wanted,
} from "./rules.ts";

export function fileFor(specifier: string, parent: string | undefined): string | undefined {
  try {
    return nodeModule.createRequire(parent ?? `${process.cwd()}/`).resolve(specifier);
  } catch {
    // The real `require` will say so.
    return undefined;
  }
}

/** Throws what `attempt` throws for a module that isn't there, under the name that was asked for. */
export function failLike(specifier: string, attempt: (standIn: string) => unknown): never {
  if (specifier.startsWith("node:")) throw notFound(specifier);
  try {
    // A relative name, which no runtime would try to install.
    attempt(`./${ABSENT}`);
  } catch (error) {
    throw renamed(error, `./${ABSENT}`, specifier);
  }
  throw notFound(specifier);
}

/** A ruling, for a loader that hands out objects and not stubs. */
export interface Applied {
  /** The exports that a test has supplied in the module's place. */
  given: object | undefined;
  supplied: Supplied | undefined;
  isMissing: boolean;
  wanted: Wanted | undefined;
  declared: Declared | undefined;
}

/** For a loader that has resolved the import to `url` itself. A supplied module counts as taken from here on. */
export function applyRules(rules: Rules, specifier: string, url: string | undefined): Applied {
  const { supplied, isMissing, wanted } = rulingFor(rules, specifier, url);
  graph.ruledImports++;
  if (supplied) importLog().seen.add(suppliedUrl(supplied));
  const given = supplied && suppliedExports[supplied.id as number]?.deref();
  return { given, supplied, isMissing, wanted, declared: wanted && graph.declared.get(wanted.key) };
}

/** One implementation of `require`: the runtime's, or a runner's. */
export interface Require {
  load(specifier: string): unknown;
  /** Undefined if there is no such file. */
  resolve(specifier: string): string | undefined;
  /** Inside a cycle, a module hasn't finished its exports yet. */
  isLoading(file: string): boolean;
}

/** An import that was compiled to `require` takes a module's `default` only where that says `__esModule`. */
function forImporter(supplied: object, specifier: string, importer = ""): object {
  if (!isPlainObject(supplied) || !("default" in supplied) || "__esModule" in supplied) return supplied;
  const source = readSource(importer) ?? "";
  const isCompiled = source.includes("__esModule") || linkedBy(source).includes(specifier);
  return isCompiled ? Object.defineProperty({ ...supplied }, "__esModule", { value: true }) : supplied;
}

export function requireByRules(
  rules: Rules,
  specifier: string,
  importer: string | undefined,
  way: Require,
): unknown {
  const file = nodeModule.isBuiltin(specifier) ? undefined : unmocked(() => way.resolve(specifier));
  const { given, isMissing, declared } = applyRules(rules, specifier, file && urlOf(file));
  if (isMissing) failLike(specifier, way.load);
  const exports = given ? forImporter(given, specifier, importer) : way.load(specifier);
  if (!declared) return exports;
  const { facadeOf, heldBy, lacksFunction, withFollowers } = standIns();
  // A loader may import CommonJS by having the file require itself. An error for a wrong name would then be cached with the
  // module, so the stub is left to throw it.
  if (file && file === importer && lacksFunction(declared, exports)) return exports;
  if (importer) noteImporter(declared.key, importer, specifier);
  const isReady = !file || lazy.util.types.isModuleNamespaceObject(exports) || !way.isLoading(file);
  const held = importer ? heldBy(importer, specifier, true) : [];
  return withFollowers(declared, [importer, specifier], () => facadeOf(declared, exports, held, isReady));
}

/** Makes `require` follow the rules. A loader hook would miss the modules that are in the runtime's cache. */
export function ruleRequire(): void {
  hookAt(nodeModule.Module.prototype, "require", (real, self, args) => {
    const [specifier] = args;
    if (typeof specifier !== "string" || bypass.depth > 0 || tools.hasRealms)
      return Reflect.apply(real, self, args);
    // A loader may leave a fresh copy's query in its file's name.
    const importer = (self as { filename?: string } | undefined)?.filename?.split("?fresh-copy=", 1)[0];
    importLog().seen.add(specifier);
    if (graph.checkImport && !nodeModule.isBuiltin(specifier))
      graph.checkImport(specifier, importer ?? `${projectRoot}/-`);
    const rules = presentRules();
    if (rules === NO_RULES) return Reflect.apply(real, self, args);
    return requireByRules(rules, specifier, importer, {
      load: (name) => Reflect.apply(real, self, args.with(0, name)),
      resolve: (name) => fileFor(name, importer),
      isLoading: (file) => requireCache()[file]?.loaded === false,
    });
  });
}
