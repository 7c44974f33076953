import { nodeModule } from "../../core/builtins.ts";
import { isObject, tryOrUndefined } from "../../core/callable.ts";
import { packageOf } from "../../core/packages.ts";
import { tryReading } from "../../core/real-files.ts";
import { builtin } from "../../core/state.ts";
import { normaliseModule } from "../../interception/lookup.ts";
import { loading } from "../../interception/shared.ts";
import { usesEsmock } from "../imports/esmock.ts";
import { filesAt, importsOf, reachedFrom } from "../imports/importers.ts";
import { suppliedSource } from "../imports/stub-source.ts";
import { declare, isTooLate } from "../naming/declaration.ts";
import { wrapAhead } from "../naming/mocked-functions.ts";
import { type Identity, identify, isBuiltinName, isPath } from "../naming/names.ts";
import { fileFrom } from "../naming/places.ts";
import { graph, supplied } from "../shared.ts";
import { usesIn } from "../source/import-uses.ts";
import { ALL } from "../source/imports.ts";
import { type ModuleCall, mockCallsIn } from "../source/mock-calls.ts";
import { textOf } from "../source/texts.ts";
import type { Declared, Exports, MakeDoubles, Substitute } from "../state.ts";
import { placeholdersFor } from "./placeholders.ts";
import type { Shape } from "./shape.ts";
import { shapeOfSource } from "./source-shapes.ts";

// A module that the tests replace at their top gets a substitute before any import is linked, and so never runs.

/** A module as `mock.module` names it. */
export interface Named {
  identity: Identity;
  /** The file that it leads to. Undefined if it isn't installed. */
  file: string | undefined;
}

/** The module that the first of the callers would import by this name. Throws for a path that leads to no file. */
export function moduleNamed(specifier: string, callers: readonly string[]): Named {
  if (isPath(specifier)) {
    const file = fileFrom(specifier, callers);
    return { identity: identify(file ?? specifier, callers) as Identity, file };
  }
  const name = specifier.replace(/^npm:/, "");
  const identity = tryReading(() => identify(specifier, callers)) ?? {
    key: name,
    spellings: [name],
    names: [name],
  };
  return { identity, file: callers.flatMap((caller) => filesAt(caller, name))[0] };
}

/** The dotted names of a built-in's functions, without its classes. */
export function functionsOfBuiltin(module: string): string[] {
  const namesIn = (owner: unknown, prefix: string): string[] =>
    Object.keys(isObject(owner) ? owner : {})
      .filter((key) => /^[a-z]/.test(key) && typeof (owner as Exports)[key] === "function")
      .map((key) => prefix + key);
  const real = builtin<Exports>(module);
  return [...namesIn(real, ""), ...namesIn(real.promises, "promises.")];
}

/** The exports that the tests' files take from a module. An import of one that is missing would fail to link. */
function namesImported(tests: readonly string[], specifier: string, file: string | undefined): string[] {
  const names = [...reachedFrom(tests)].flatMap((importer) =>
    [...importsOf(importer)]
      .filter(([each, files]) => (file ? files.includes(file) : each === specifier))
      .flatMap(([each]) => usesIn(importer, each).map(({ name }) => name)),
  );
  return [...new Set(names)].filter((name) => name !== ALL && name !== "default");
}

/** The doubles are made in `api/`, which this folder may not import. So the runtime's adapter supplies `loadDoubles`. */
export const doublesFor: MakeDoubles = (shape, name) =>
  (graph.loadDoubles as () => MakeDoubles)()(shape, name);

/** Has all later imports of a module get a substitute with these exports. */
function supply(declared: Declared, names: string[], substitute: Omit<Substitute, "earlyUse">): void {
  const id = supplied.push(new WeakRef(substitute.exports)) - 1;
  declared.substitute = { ...substitute, earlyUse: undefined };
  for (const spelling of declared.spellings)
    graph.substitutes[spelling] = { source: suppliedSource(id, names), names, id };
  loading.thread?.send();
}

/** Gives a module placeholders for these exports, which a factory will fill. `isPlain` says that it gives no function. */
export function awaitFactory(
  identity: Identity,
  names: readonly string[],
  isPlain: boolean,
  shape?: Shape,
): Declared {
  const shown = shape?.kind === "object" ? [...shape.members.keys()].map(String) : [];
  const all = [...new Set([...shown, ...names, "default"])].filter((name) => name !== "__esModule");
  const declared = declare(identity, all);
  supply(declared, all, { exports: placeholdersFor(declared, all, isPlain), isAutomatic: false, shape });
  return declared;
}

/** One module, and the calls that replace it. */
interface Replaced extends Named {
  specifier: string;
  calls: ModuleCall[];
  /** The test files and preloads that have such a call, themselves or in a helper. */
  by: Set<string>;
  /** Those that have it at their top. */
  atTopOf: Set<string>;
}

const COMPUTED_IMPORT = /\b(import|require|fresh)\s*\(\s*(?!["'][^"'\n]*["']\s*[,)])/;

/** Whether no test file of this process can need the real module. Any package may import another. */
function isNeverNeeded({ file, atTopOf }: Replaced, tests: readonly string[]): boolean {
  if (atTopOf.size === 0) return false;
  const others = tests.filter((test) => !atTopOf.has(test));
  const isInPreload = [...atTopOf].some((root) => !tests.includes(root));
  if (others.length === 0 || isInPreload) return true;
  if (!file || packageOf(file)) return false;
  return ![...reachedFrom(others)].some(
    (each) => each === file || usesEsmock(each) || COMPUTED_IMPORT.test(textOf(each).text ?? ""),
  );
}

function prepare({ identity, file, specifier, calls, by }: Replaced, isUnneeded: boolean): void {
  if (isTooLate(identity) || identity.key.endsWith(".json")) return;
  const imported = namesImported([...by], specifier, file);
  const declared = declare(identity, undefined);
  const shape = file !== undefined && isUnneeded ? shapeOfSource(file) : undefined;
  const isAutomatic = calls.some(({ factory, isAtTop }) => isAtTop && !factory);
  if (declared.substitute) return;
  if (isAutomatic && shape && shape.kind !== "constant") {
    const exports = doublesFor(shape, declared.name) as Exports;
    const isOpen = shape.kind !== "object" || shape.isOpen;
    supply(declared, [...new Set([...Object.keys(exports), ...(isOpen ? imported : [])])], {
      exports,
      isAutomatic,
      shape,
    });
  } else if (file ? isUnneeded && !isAutomatic : calls.some(({ factory }) => factory)) {
    const keys = calls.map(({ factory }) => factory?.keys);
    awaitFactory(
      identity,
      [...imported, ...keys.flatMap((each) => each ?? [])],
      !keys.includes(undefined),
      shape,
    );
  } else declare(identity, imported);
}

/** Prepares the modules that `mock.module` will replace. `callers` has the files that may call it, for each test file and preload. */
export function prepareWholeModules(
  callers: ReadonlyMap<string, readonly string[]>,
  tests: readonly string[],
): void {
  const modules = new Map<string, Replaced>();
  for (const [root, files] of callers)
    for (const caller of files)
      for (const call of mockCallsIn(caller).modules) {
        const { specifier } = call;
        if (isBuiltinName(specifier)) {
          const module = nodeModule.isBuiltin(specifier) && tryOrUndefined(() => normaliseModule(specifier));
          const names = module ? [...functionsOfBuiltin(module), ...(call.factory?.keys ?? [])] : [];
          for (const name of names) wrapAhead(specifier, name);
          continue;
        }
        // A wrong name is left for the call to report.
        const named = tryReading(() => moduleNamed(specifier, [caller, root]));
        if (!named) continue;
        const replaced: Replaced = modules.get(named.identity.key) ?? {
          ...named,
          specifier,
          calls: [],
          by: new Set(),
          atTopOf: new Set(),
        };
        modules.set(named.identity.key, replaced);
        replaced.calls.push(call);
        replaced.by.add(root);
        if (call.isAtTop) replaced.atTopOf.add(root);
      }
  for (const replaced of modules.values()) prepare(replaced, isNeverNeeded(replaced, tests));
}
