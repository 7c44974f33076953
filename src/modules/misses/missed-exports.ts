import { warn } from "../../core/bypass.ts";
import { isCallable, isObject } from "../../core/callable.ts";
import { packageOf } from "../../core/packages.ts";
import { shortFile, toFile } from "../../core/project.ts";
import { readSource, SCRIPT, tryOrUndefined } from "../../core/real-files.ts";
import { once } from "../../core/shared.ts";
import { realOf } from "../../interception/disguise.ts";
import { importLog } from "../../interception/loading.ts";
import { isMethod } from "../../interception/lookup.ts";
import { label } from "../../interception/registry.ts";
import { wrappers } from "../../interception/shared.ts";
import type { Target } from "../../interception/wrapper.ts";
import { fixedMember, functionIn, lastPart, ownersOf, read, valuesOf } from "../exports/export-names.ts";
import { isClass } from "../exports/export-wrapper.ts";
import { namesFor } from "../imports/rules.ts";
import { callingFile } from "../naming/names.ts";
import type { Use } from "../source/import-uses.ts";
import { usesOwnExport } from "../source/own-uses.ts";
import type { Copy, Declared, Exports } from "../state.ts";
import { declarationOf, importersThat } from "../targets.ts";

// Why a mock of an export may not have been reached. Each of these is undefined if nothing stands in the way.

/** A getter may load a module, so none is read but those of a runner's namespace. */
function dataIn(owner: unknown): [key: string, value: unknown][] {
  if (read(owner, Symbol.toStringTag as never) === "Module")
    return tryOrUndefined(() => Object.entries(owner as object)) ?? [];
  const descriptors = isObject(owner)
    ? tryOrUndefined(() => Object.getOwnPropertyDescriptors(owner))
    : undefined;
  return Object.entries(descriptors ?? {}).flatMap(([key, { value, enumerable }]) =>
    enumerable ? [[key, value] as [string, unknown]] : [],
  );
}

/** An instance that the class's own module has made may have bound the real method. */
function byBoundCopy({ name }: Target, exports: Exports): string | undefined {
  const key = lastPart(name);
  const prototypes = ownersOf(exports, name);
  const hasOwnCopy = (each: string, value = read(exports, each)): boolean =>
    isObject(value) &&
    (each === "default" || prototypes.some((owner) => Object.prototype.isPrototypeOf.call(owner, value))) &&
    Object.prototype.propertyIsEnumerable.call(value, key);
  const holder = isMethod(name) ? Object.keys(exports).find((each) => hasOwnCopy(each)) : undefined;
  return holder && `the instance ${holder} has a copy of that method. Mock "${holder}.${key}"`;
}

function bySavedClass({ name, original }: Target, declared: Declared): string | undefined {
  const files = isClass(original)
    ? importersThat(declared, name, (use) => use.isExposed || use.isUnknown)
    : [];
  if (files.length === 0) return undefined;
  return `${files.map(shortFile).join(", ")} may have saved the class itself, which importers get until it is mocked. Mock its methods, such as "${name}.prototype.method"`;
}

function byNewFunction({ name, original }: Target, declared: Declared, before: unknown): string | undefined {
  const isInPlace = name.includes(".") && !isClass(original);
  const isKept = ({ exports }: Copy): boolean => {
    const found = valuesOf(exports, name).filter(isCallable);
    return (
      found.every((fn) => realOf(fn) === realOf(before)) &&
      (!isInPlace || found.some((fn) => wrappers.has(fn)))
    );
  };
  const copy = [...declared.copies].find(
    ({ exports }) => realOf(functionIn(exports, name)) === realOf(before),
  );
  return before === undefined || (copy && isKept(copy))
    ? undefined
    : "another function has taken its place, or a getter or a proxy gives one at each read. Mock it after that change, or replace the whole export with modules.override()";
}

function byOtherName(target: Target, declared: Declared, exports: Exports): string | undefined {
  const isSame = ([name, value]: [string, unknown]): boolean =>
    realOf(value) === realOf(target.original) &&
    wrappers.get(value as object)?.target !== target &&
    (declared.targets.get(name) !== target || fixedMember(declared.name, name, exports) !== undefined) &&
    name !== "default";
  const isUsed = (name: string): boolean =>
    importersThat(declared, name.split(".")[0] as string, () => true).some((file) =>
      readSource(file)?.includes(name.includes(".") ? `.${lastPart(name)}(` : name),
    );
  const places = Object.keys(exports).flatMap((name): [string, unknown][] => {
    // A runner's view of a module has only getters.
    const value =
      importersThat(declared, name, (use) => use.name === name).length > 0 ? read(exports, name) : undefined;
    return [
      [name, value],
      ...dataIn(value).map(([key, each]): [string, unknown] => [`${name}.${key}`, each]),
    ];
  });
  const [other] = places.find((place) => isSame(place) && isUsed(place[0])) ?? [];
  if (!other) return undefined;
  const remedy = fixedMember(declared.name, other, exports)
    ? `which can't be changed. Override all of "${other.split(".")[0]}"`
    : "which needs a mock of its own";
  return `the code under test may call that function as "${other}", ${remedy}`;
}

function byOwnModule({ key, copies }: Declared, name: string): string | undefined {
  const file = key.startsWith("file:") && copies.size > 0 ? toFile(key) : undefined;
  return file && usesOwnExport(file, name)
    ? `${shortFile(file)} uses ${name} itself, and there it stays real. To reach those uses, move it to another file`
    : undefined;
}

/** A package is known by the name that it is imported by, which an import map may choose. */
export function byAlias(name: string): string | undefined {
  const seen = [...importLog().seen];
  const isByName = (each: string): boolean =>
    namesFor(each).some((found) => `${found}/`.startsWith(`${name}/`));
  return !seen.some(isByName) && seen.some((each) => packageOf(each) === name)
    ? "that package has been imported only by another name, such as an import map's. Give that one"
    : undefined;
}

function bySubpath(name: string, { key, copies }: Declared): string | undefined {
  const aliased = copies.size === 0 ? byAlias(key) : undefined;
  if (aliased) return aliased;
  const seen = [...importLog().seen];
  const [main = key] = /^(@[^/]+\/)?[^/]+/.exec(key) ?? [];
  // Where the named module hasn't loaded, any other of its package's files tells. A runner may give only their URLs.
  const other =
    copies.size === 0 && !key.startsWith("file:")
      ? seen
          .map((each) => each.replace(/.*\/node_modules\//, ""))
          .find((each) => each !== key && (each === main || each.startsWith(`${main}/`)))
      : seen.find((each) => each.replace(SCRIPT, "") === `${key}/${name}`);
  return other && `"${other}" has been imported, and is a module of its own. Name that one`;
}

function byEarlierCall({ name }: Target, declared: Declared): string | undefined {
  const [file] = importersThat(declared, name, (use) => use.isCalledAtLoad);
  return (
    file &&
    `${shortFile(file)} called it as it loaded, and keeps the result. Load that file with modules.fresh()`
  );
}

/** Gives the step that tells, once a test is over, why its unused mock of an export may have been missed. */
export function explainMissedExport(target: Target): () => string | undefined {
  const declared = declarationOf(target);
  const before = target.original;
  return () => {
    const [{ exports = undefined } = {}] = declared?.copies ?? [];
    if (!declared || !exports || !target.original) return declared && bySubpath(target.name, declared);
    return (
      byBoundCopy(target, exports) ??
      bySavedClass(target, declared) ??
      byNewFunction(target, declared, before) ??
      (isClass(target.original) ? undefined : byOtherName(target, declared, exports)) ??
      bySubpath(target.name, declared) ??
      byEarlierCall(target, declared) ??
      byOwnModule(declared, target.name)
    );
  };
}

/** How some callers may have gone round an override. */
export function whyOverrideMissed(declared: Declared, name: string): string | undefined {
  const [{ exports = undefined } = {}] = declared.copies;
  const target = declared.targets.get(name);
  const isFunction = exports && target?.original && !isClass(target.original);
  return (
    (isFunction ? byOtherName(target, declared, exports) : undefined) ??
    bySubpath(name, declared) ??
    byOwnModule(declared, name)
  );
}

/** A mock of a class may answer some callers, and miss those that kept the class itself as they loaded. */
export function warnOfKeptClass(target: Target): void {
  const declared = declarationOf(target);
  if (!declared || !isClass(target.original)) return;
  const caller = callingFile();
  const has = (does: (use: Use) => boolean): string[] =>
    importersThat(declared, target.name, (use) => use.name === target.name && does(use));
  const exposers = has((use) => use.isExposed);
  const keepers = has((use) => use.isReadAtLoad);
  // A compiler's helper around `require` hides what becomes of the exports.
  const compiled = importersThat(declared, target.name, (use, file) => {
    const source = (use.isUnknown && readSource(file)) || "";
    return /\b(_inherits|__extends)/.test(source) && source.includes(`.${target.name})`);
  });
  const files = [...keepers.filter((each) => exposers.includes(each)), ...compiled];
  for (const file of files.filter((each) => each !== caller))
    once(`kept ${label(target)} ${file}`, () =>
      warn(
        `A mock of ${label(target)} misses what ${shortFile(file)} has made of the class as it loaded, such as a subclass. Mock its methods, such as "${target.name}.prototype.method", or load that file with modules.fresh().`,
      ),
    );
}
