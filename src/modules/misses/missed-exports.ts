import { isCallable, isObject, tryOrUndefined } from "../../core/callable.ts";
import { packageNamedBy, packageOf } from "../../core/packages.ts";
import { shortFile, toFile } from "../../core/project.ts";
import { SCRIPT, tryReading, urlOf } from "../../core/real-files.ts";
import { realOf } from "../../interception/disguise.ts";
import { importLog } from "../../interception/loading.ts";
import { isMethod } from "../../interception/lookup.ts";
import { wrappers } from "../../interception/shared.ts";
import type { Target } from "../../interception/wrapper.ts";
import { fixedMember, functionIn, lastPart, ownersOf, read, valuesOf } from "../exports/export-names.ts";
import { isClass } from "../exports/export-wrapper.ts";
import { importersOf, importersThat, usesThrough } from "../imports/importers.ts";
import { namesFor } from "../imports/rules.ts";
import { isLoaded } from "../naming/declaration.ts";
import { moduleName } from "../naming/names.ts";
import { definitionOf, usesOwnExport } from "../source/export-list.ts";
import { isSavedAtLoad, usesIn } from "../source/import-uses.ts";
import { importedAtLoad } from "../source/imports.ts";
import { whyUnknown } from "../source/syntax.ts";
import { type Copy, type Declared, directImporters, type Exports } from "../state.ts";

// Why a mock of an export wasn't reached. Each of these is undefined if nothing is known to stand in the way.

const fileOf = ({ key }: Declared): string | undefined => (key.startsWith("file:") ? toFile(key) : undefined);

/** A getter may load a module, so none is read but those of a runner's namespace. */
function dataIn(owner: unknown): [key: string, value: unknown][] {
  if (read(owner, Symbol.toStringTag as never) === "Module")
    return tryOrUndefined(() => Object.entries(owner as object)) ?? [];
  const hasNames = isObject(owner) && !Array.isArray(owner) && !ArrayBuffer.isView(owner);
  const descriptors = hasNames ? tryOrUndefined(() => Object.getOwnPropertyDescriptors(owner)) : undefined;
  return Object.entries(descriptors ?? {}).flatMap(([key, { value, enumerable }]) =>
    enumerable && value !== undefined ? [[key, value] as [string, unknown]] : [],
  );
}

/** The exports that can be read without harm: plain values, and the getters that importers read anyway. */
function exportsInUse(declared: Declared): [name: string, value: unknown][] {
  const [{ exports = {} } = {}] = declared.copies;
  const names = [...directImporters(declared)].flatMap((each) => usesIn(...each).map(({ name }) => name));
  const taken = names.map((name): [string, unknown] => [name, valuesOf(exports, name).find(isObject)]);
  return [...new Map([...dataIn(exports), ...taken])];
}

/** Those exports and their members, by dotted names. */
const placesIn = (declared: Declared): [name: string, value: unknown][] =>
  exportsInUse(declared).flatMap(([name, value]) => [
    [name, value],
    ...dataIn(value).map(([key, each]): [string, unknown] => [`${name}.${key}`, each]),
  ]);

/** A file that mentions an export, or a member of one. */
function userOf(declared: Declared, dotted: string): string | undefined {
  const [name = "", ...keys] = dotted.split(".");
  const path = keys.join(".");
  return importersThat(
    declared,
    name,
    (use) => use.name === name && (!path || use.members.includes(path)),
  )[0];
}

/** A class's second names and its subclasses among its module's exports, where an importer uses them. */
export function relativesOf(
  target: Target,
  declared: Declared,
): [name: string, relation: string, user: string][] {
  const real = realOf(target.original);
  const extendsReal = (value: unknown): boolean => {
    const parent: unknown = isCallable(value) && !wrappers.has(value) && Object.getPrototypeOf(value);
    return parent === real || (parent !== false && extendsReal(parent));
  };
  return placesIn(declared).flatMap(([name, value]) => {
    // The members of a default export are the other exports, and a wrapper gives itself for `Client.Client`.
    const [first = ""] = name.split(".");
    const isMocked =
      first === "default" || [name, first].some((each) => declared.targets.get(each) === target);
    const relation =
      realOf(value) === real ? "its second name" : extendsReal(realOf(value)) && "its subclass";
    const user = !isMocked && relation && !declared.targets.get(name)?.wasTraced && userOf(declared, name);
    return user ? [[name, relation, user]] : [];
  });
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

function bySavedClass({ name }: Target, declared: Declared): string | undefined {
  const files = importersThat(declared, name, (use) => use.isHandedOn && isSavedAtLoad(use));
  if (files.length === 0) return undefined;
  return `${files.map(shortFile).join(", ")} saved or handed on the class itself, which importers get until it is mocked. Mock its methods, such as "${name}.prototype.method"`;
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
  for (const [other] of placesIn(declared).filter(isSame)) {
    const user = userOf(declared, other);
    const remedy = fixedMember(declared.name, other, exports)
      ? `which can't be changed. Override all of "${other.split(".")[0]}"`
      : "which needs a mock of its own";
    if (user) return `${shortFile(user)} uses that function as "${other}", ${remedy}`;
  }
  return undefined;
}

/** The named file only passes the export on. A mock of it doesn't reach those who import the file that defines it. */
function byDefiningFile(declared: Declared, name: string): string | undefined {
  const file = fileOf(declared);
  const [inner, { file: origin = file } = {}] = (file && definitionOf(file, name)) || [];
  if (!inner || !origin || origin === file) return undefined;
  const reached = new Set([file, ...importersThat(declared, name, (use) => use.name === name)]);
  const uses = usesThrough(importersOf(origin), inner);
  const [user] = uses.find(([each, use]) => use.name === inner && !reached.has(each)) ?? [];
  return (
    user && `${shortFile(user)} gets it from ${moduleName(urlOf(origin))}, which defines it. Name that file`
  );
}

function byOwnModule(declared: Declared, name: string): string | undefined {
  const file = declared.copies.size > 0 ? fileOf(declared) : undefined;
  const neverRan = (other: string): boolean => declared.targets.get(other)?.hasRun === false;
  return file &&
    !declared.substitute &&
    !declared.withOwnCalls.has(name) &&
    usesOwnExport(file, name, neverRan)
    ? `${shortFile(file)} uses ${name} itself, and there it stays real. To reach its calls, use mock(${name}, { ownCalls: true }), or move it to another file`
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
  if (key.startsWith("file:")) return undefined;
  const aliased = copies.size === 0 ? byAlias(key) : undefined;
  if (aliased) return aliased;
  const seen = [...importLog().seen];
  const main = packageNamedBy(key);
  // If the named module hasn't loaded, any other file of its package is the likely one. A runner may give only their URLs.
  const other =
    copies.size === 0
      ? seen
          .map((each) => each.replace(/.*\/node_modules\//, ""))
          .find((each) => each !== key && (each === main || each.startsWith(`${main}/`)))
      : seen.find((each) => each.replace(SCRIPT, "") === `${key}/${name}`);
  return other && `"${other}" has been imported, and is a module of its own. Name that one`;
}

/** Says nothing if some function imports the module when it is called. The test has then only not needed it. */
export function byNeverLoading(declared: Declared): string | undefined {
  if (declared.copies.size > 0 || isLoaded(declared.spellings)) return undefined;
  const importers = [...declared.spellings].flatMap((name) => importersOf(toFile(name)));
  return importers.some(([file, specifier]) => !importedAtLoad(file)?.includes(specifier))
    ? undefined
    : `${declared.name} never loaded. If a compiled or bundled copy runs in its place, name that file`;
}

/** Says which file can't be looked into, where that hides whether a mock is missed. */
function byUnknownFile(declared: Declared, isOnlyOwn: boolean): string | undefined {
  const files = [fileOf(declared) ?? [], isOnlyOwn ? [] : [...directImporters(declared).keys()]].flat();
  const why = tryReading(() => files.map(whyUnknown).find(Boolean));
  return (
    why &&
    `${why}, so what it does with the export is unknown. If it keeps the value, load it with modules.fresh()`
  );
}

/** The reasons that apply to a mock and to an override alike. */
const byOtherWay = (declared: Declared, name: string): string | undefined =>
  bySubpath(name, declared) ?? byDefiningFile(declared, name) ?? byOwnModule(declared, name);

/** Gives the step that tells, once a test is over, why its unused mock of an export was missed. */
export function explainMissedExport(target: Target, declared: Declared): () => string | undefined {
  const before = target.original;
  return () => {
    const [{ exports = undefined } = {}] = declared.copies;
    if (!exports || !target.original) return byOtherWay(declared, target.name);
    const isOfClass = isClass(target.original);
    return (
      byBoundCopy(target, exports) ??
      byNewFunction(target, declared, before) ??
      (isOfClass ? bySavedClass(target, declared) : byOtherName(target, declared, exports)) ??
      byOtherWay(declared, target.name) ??
      byUnknownFile(declared, !isOfClass)
    );
  };
}

/** Why an override doesn't reach some users of an export. */
export function whyOverrideMissed(declared: Declared, name: string): string | undefined {
  const [{ exports = undefined } = {}] = declared.copies;
  const target = declared.targets.get(name);
  const isFunction = Boolean(target?.original) && !isClass(target?.original);
  const [relative] = target?.original && !isFunction ? relativesOf(target, declared) : [];
  return (
    (relative &&
      `${shortFile(relative[2])} uses "${relative[0]}", which is ${relative[1]}. Override that too`) ??
    (isFunction && exports && target ? byOtherName(target, declared, exports) : undefined) ??
    byOtherWay(declared, name) ??
    byUnknownFile(declared, isFunction)
  );
}
