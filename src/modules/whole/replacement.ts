import { isCallable, isObject } from "../../core/callable.ts";
import { MockerError } from "../../core/error.ts";
import { shortFile } from "../../core/project.ts";
import type { Scope } from "../../core/scope.ts";
import { interception } from "../../core/state.ts";
import { realOf } from "../../interception/disguise.ts";
import { read } from "../exports/export-names.ts";
import { importersThat, reachedFrom } from "../imports/importers.ts";
import { checkLinkedLater } from "../imports/unhooked.ts";
import { type Line, presentLine, warnOnce } from "../misses/warnings.ts";
import { declare, isTooLate } from "../naming/declaration.ts";
import { declaredAs, type Identity, moduleName } from "../naming/names.ts";
import { callingFiles } from "../naming/places.ts";
import { checkAlone, type Override, putOverride } from "../overrides.ts";
import { followed, freshCopies } from "../shared.ts";
import { checkMayRead } from "../source/files.ts";
import { keepsResult, type Use, usesIn } from "../source/import-uses.ts";
import { SURELY } from "../source/load-time.ts";
import { type Declared, directImporters, type Exports, type Substitute } from "../state.ts";
import { checkReachable } from "../targets.ts";
import { shapeOfValue } from "./shape.ts";
import { awaitFactory, doublesFor, moduleNamed, type Named } from "./substitutes.ts";

const CALL = "mock.module";

/** What a function that a factory has left out does, in place of running for real. */
export function leftOut(module: string, name: string): () => never {
  return function missing(): never {
    const reason = `The factory that mock.module() has for ${module} gives no ${JSON.stringify(name)}.`;
    throw new MockerError(
      "UNKNOWN_FUNCTION",
      `${module} ${name}`,
      reason,
      "Add it to what the factory returns.",
    );
  };
}

/** The exports that a module's object stands for. An instance has its methods among them. */
function exportsIn(whole: object): Exports {
  const values: Exports = {};
  for (
    let at = whole;
    at && !Object.hasOwn(at, "isPrototypeOf");
    at = isCallable(at) ? null : Object.getPrototypeOf(at)
  )
    for (const key of Object.getOwnPropertyNames(at)) {
      const isHidden = isCallable(at) && !Object.prototype.propertyIsEnumerable.call(at, key);
      if (!isHidden && key !== "constructor" && key !== "__esModule") values[key] = read(whole, key);
    }
  return values;
}

/** What replaces each export of a module that has loaded. `given` is what the factory returned, if there is one. */
function valuesFor(declared: Declared, exports: Exports, given: object | undefined): Exports {
  const main = read(exports, "default");
  const real = { ...(isObject(main) && !exports.__esModule && exportsIn(main)), ...exportsIn(exports) };
  const hasDefault = "default" in exports;
  if (!given) {
    const doubles = doublesFor(
      shapeOfValue({ ...real, ...(hasDefault && { default: main }) }),
      declared.name,
    ) as Exports;
    return Object.fromEntries(
      Object.entries(doubles).filter(([name, value]) => isObject(value) && value !== real[name]),
    );
  }
  const values = exportsIn(given);
  const { substitute } = declared;
  const shown = substitute?.shape?.kind === "object" ? substitute.shape.members : undefined;
  for (const [name, value] of Object.entries(real)) {
    const isFunction = substitute ? shown?.get(name)?.kind === "function" : isCallable(value);
    // The static methods and the prototype of a class aren't enumerable.
    if (!(name in values) && name in given) values[name] = read(given, name);
    if (!(name in values)) values[name] = isFunction ? leftOut(declared.name, name) : undefined;
    // A function that the factory hands back would be passed its own calls.
    else if (isCallable(value) && realOf(values[name]) === realOf(value)) delete values[name];
  }
  if (!("default" in given) && (hasDefault || isCallable(given))) values.default = given;
  return values;
}

/** The same for a module that never loads. */
function valuesForSubstitute(
  declared: Declared,
  { exports, isAutomatic, shape }: Substitute,
  given: object | undefined,
): Exports {
  if (given) return valuesFor(declared, exports, given);
  if (isAutomatic) return {};
  if (shape) return valuesFor(declared, exports, Object(doublesFor(shape, declared.name)));
  const reason = `The exports of ${declared.name} aren't known, since it has never loaded.`;
  throw new MockerError(
    "UNKNOWN_MODULE",
    declared.name,
    reason,
    "Give this call of mock.module() a factory too.",
  );
}

/** The files that have made something of an export as they loaded, which no later value reaches. */
function keepersOf(
  declared: Declared,
  values: Exports,
  keeps: (use: Use, value: unknown, file: string) => boolean,
): [file: string, name: string][] {
  const used = new Set(
    [...directImporters(declared)].flatMap((each) => usesIn(...each).map(({ name }) => name)),
  );
  return [...used]
    .filter((name) => declared.copies.size > 0 && name in values)
    .flatMap((name) =>
      importersThat(declared, name, (use, file) => use.name === name && keeps(use, values[name], file)).map(
        (file): [string, string] => [file, name],
      ),
    );
}

/** Throws if a factory hands back what it has imported from its own module, in the belief that this is real. */
function checkNotHandedBack({ name }: Declared, { exports }: Substitute, given: object): void {
  const placeholders = new Set(Object.values(exports).filter((value) => followed.has(value as object)));
  if (!Object.values(exportsIn(given)).some((value) => placeholders.has(value))) return;
  const reason = `The factory for ${name} gives that module's own exports, but the real module has not loaded.`;
  const remedy =
    "To replace only some exports, use mock(fn) or modules.override() in place of mock.module().";
  throw new MockerError("UNSUPPORTED", name, reason, remedy);
}

/** Throws if an importer has used a placeholder that only this factory could have filled. */
function checkInTime(declared: Declared, given: object, caller: string | undefined): void {
  const { earlyUse } = declared.substitute ?? {};
  const isRead = (use: Use, value: unknown): boolean =>
    !isObject(value) && (use.isCopied || use.read === SURELY);
  const [file, name] =
    keepersOf(declared, exportsIn(given), isRead).find(
      ([each, key]) => each !== caller || importersThat(declared, key, (use) => use.isCopied).includes(each),
    ) ?? [];
  const use = earlyUse ?? (file && { place: shortFile(file), name });
  if (!use) return;
  throw new MockerError(
    "UNSUPPORTED",
    declared.name,
    `The factory for ${declared.name} comes too late: ${use.place} used ${JSON.stringify(use.name)} as it loaded, and imports run before a file's own lines.`,
    "Move this mock.module() to a file that the test imports first, or load the subject after it, with await import().",
  );
}

/** Whether an importer has made something of an export that no later value reaches. A saved function or a copied object is a follower. */
const outlastsMock = (use: Use, value: unknown): boolean =>
  keepsResult(use) ||
  use.isExtended ||
  (use.read === SURELY && !isCallable(value) && !(isObject(value) && use.isCopied));

/** Warns of the files that have kept something of the real module. Gives a function that warns of those that load under the mock. */
function warnOfKeepers(declared: Declared, values: Exports, line: Line): () => void {
  const callers = callingFiles(line);
  const warn = ([file, name]: [string, string], when: string, until: string): void => {
    const used = `${shortFile(file)} used ${JSON.stringify(name)} of ${declared.name} as it loaded`;
    if (file !== callers[0])
      warnOnce(
        line,
        `${declared.name} ${file}`,
        (place) =>
          `${used}, ${when} mock.module() from ${place}, and keeps what it made of ${until}. Load it with modules.fresh().`,
      );
  };
  const before = keepersOf(
    declared,
    values,
    (use, value, file) =>
      outlastsMock(use, value) || (use.isCopied && !isCallable(value) && !declared.following.has(file)),
  );
  const [earlier, copies] = [new Set(before.map(([file]) => file)), freshCopies.next];
  // Another test file of this process may have loaded them.
  const reached = reachedFrom(before.length > 0 ? callers : []);
  for (const keeper of before) if (reached.has(keeper[0])) warn(keeper, "before", "the earlier value");
  return () => {
    for (const keeper of freshCopies.next === copies ? keepersOf(declared, values, outlastsMock) : [])
      if (!earlier.has(keeper[0])) warn(keeper, "under", "that in later tests");
  };
}

/** The module as it is declared. Throws if it has loaded, and its importers can't be given other exports. */
function declaredWhole({ identity, file }: Named, given: object | undefined): Declared {
  const known = declaredAs(identity);
  const module = moduleName(identity.key);
  if (known?.substitute) return known;
  if (!file && !given)
    throw new MockerError(
      "UNKNOWN_MODULE",
      module,
      `There is no module ${JSON.stringify(module)}, so its exports aren't known.`,
      "Check its name, or give mock.module() a factory.",
    );
  checkLinkedLater(identity, "*");
  if (known?.isWhole) return known;
  if (isTooLate(identity)) throw tooLate(identity);
  interception.host?.checkReach?.(module, "default", [], false);
  return !file && given
    ? awaitFactory(identity, Object.keys(given), !isCallable(given))
    : declare(identity, undefined);
}

function tooLate({ key }: Identity): MockerError {
  const module = moduleName(key);
  const reason = `${module} can't be replaced: it has been loaded already, and no test file was seen to replace it.`;
  const remedy =
    "Name it in a string literal in the call of mock.module(), and keep preloads from importing it.";
  return new MockerError("NOT_DECLARED", module, reason, remedy);
}

/** Replaces a package or a project file in a scope, with what a factory has `given`, or else with doubles. */
export function replaceModule(scope: Scope, specifier: string, given: object | undefined): void {
  checkMayRead(`${CALL}()`);
  const line = presentLine();
  const callers = callingFiles(line);
  const named = moduleNamed(specifier, callers);
  if (named.identity.key.endsWith(".json"))
    throw new MockerError(
      "UNSUPPORTED",
      specifier,
      `${CALL}() can't replace a JSON file.`,
      "Supply it with modules.define().",
    );
  checkAlone(scope, moduleName(named.identity.key), CALL);
  const declared = declaredWhole(named, given);
  const { substitute } = declared;
  if (substitute && given && !substitute.isAutomatic) {
    checkNotHandedBack(declared, substitute, given);
    checkInTime(declared, given, callers[0]);
  }
  for (const name of given && !substitute ? Object.keys(given) : [])
    checkReachable(named.identity, name, "value");
  const values = substitute ? valuesForSubstitute(declared, substitute, given) : {};
  let isComplete = substitute !== undefined;
  // A module that has not loaded yet shows its exports when it does.
  const complete = (exports: Exports): void => {
    if (!isComplete) Object.assign(values, valuesFor(declared, exports, given));
    isComplete = true;
  };
  const override: Override = { values, saved: undefined, complete };
  putOverride(scope, declared, override);
  if (!substitute || (substitute.isAutomatic && given))
    override.onLeaving = warnOfKeepers(declared, values, line);
}
