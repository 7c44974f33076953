import { unmocked } from "../../core/bypass.ts";
import { type Callable, isCallable } from "../../core/callable.ts";
import { sharedPart } from "../../core/shared.ts";
import { hooked } from "../../interception/disguise.ts";
import { replace } from "../../interception/registry.ts";
import { graph, inForce } from "../shared.ts";
import { type Copy, type Declared, type Exports, hasPlaceholders, standIns, updateStub } from "../state.ts";
import { fixedMember, functionIn, lastPart, noFunction, ownersOf, read } from "./export-names.ts";
import { ExportTarget, handedOut, isClass, targetFor, unwrapped } from "./export-wrapper.ts";
import { followerOf, overriddenAmong } from "./followers.ts";

/** The target that a function has under another name: as the default export, or by another way to the same object. */
function otherNameFor(declared: Declared, name: string, exports: Exports): ExportTarget | undefined {
  const fn = functionIn(exports, name);
  const isSamePlace = (other: string): boolean =>
    lastPart(other) === lastPart(name) &&
    ownersOf(exports, other).some((owner) => ownersOf(exports, name).includes(owner));
  // A module may have thousands of plain exports, and those are never in each other's place.
  const isPlain = name !== "default" && !name.includes(".");
  const others = isPlain ? ["default", `default.${name}`, ...declared.names] : declared.targets.keys();
  for (const other of fn ? others : []) {
    const target = declared.targets.get(other) as ExportTarget | undefined;
    const found =
      target &&
      (name === "default" || other === "default" || isSamePlace(other)) &&
      functionIn(exports, other);
    if (found && unwrapped(target, found) === unwrapped(target, fn as Callable)) return target;
  }
  return undefined;
}

export function addTarget(
  declared: Declared,
  name: string,
  exports = [...declared.copies][0]?.exports,
): ExportTarget {
  if (!declared.targets.has(name))
    declared.targets.set(
      name,
      (exports && otherNameFor(declared, name, exports)) ?? new ExportTarget(declared.name, name),
    );
  return declared.targets.get(name) as ExportTarget;
}

/** Gives a target to each function that was named ahead. A getter may load a module, so it isn't read to find one. */
function addNamedTargets(declared: Declared, { exports, stub }: Copy): void {
  if (hasPlaceholders(declared)) return;
  const inData = (owner: Exports): string[] =>
    Object.keys(owner).filter((key) => "value" in (Object.getOwnPropertyDescriptor(owner, key) ?? {}));
  const all = declared.isWhole ? (stub?.names ?? ownersOf(exports, "").flatMap(inData)) : [];
  for (const name of [...declared.names, ...all.filter((each) => each !== "default")])
    if (functionIn(exports, name)) addTarget(declared, name, exports);
  const main = read(exports, "default");
  if (
    all.includes("default") &&
    isCallable(main) &&
    !Object.entries(exports).some(([name, value]) => value === main && name !== "default")
  )
    addTarget(declared, "default");
}

/** The wrapper of an inherited method stays on the object. It looks the method up at each call, so a later spy on the prototype works. */
function inheritedMethod(owner: object, key: string, method: Callable): Callable {
  return hooked(method, (_, self, args) =>
    Reflect.apply(Reflect.get(Object.getPrototypeOf(owner), key, owner), self, args),
  );
}

/** Puts what importers are to get on the objects that allow it: `module.exports`, a prototype, a default export. */
function changeInPlace(declared: Declared, { exports, isViewed }: Copy): void {
  const openOwners = (name: string): Exports[] =>
    ownersOf(exports, name).filter((owner) => !isViewed || owner !== exports);
  for (const [name, target] of declared.targets as Map<string, ExportTarget>) {
    const found = functionIn(exports, name);
    if (!found) continue;
    const original = unwrapped(target, found);
    const next = handedOut(target, original);
    for (const owner of openOwners(name)) {
      const present = read(owner, lastPart(name));
      if (!isCallable(present) || present === next || unwrapped(target, present) !== original) continue;
      const key = lastPart(name);
      const isInherited = !Object.hasOwn(owner, key) && !isClass(original);
      replace(owner, key, isInherited ? handedOut(target, inheritedMethod(owner, key, original)) : next);
    }
  }
  for (const name of Object.keys(declared.overrides ?? {})) {
    for (const owner of openOwners(name)) {
      const before = Object.getOwnPropertyDescriptor(owner, name);
      const value = exportOf(declared, exports, name);
      if (before && Reflect.defineProperty(owner, name, { value }))
        declared.undo.push(() => Reflect.defineProperty(owner, name, before));
      // The module's object may be an instance.
      const isInherited = !before && !isCallable(owner) && name in owner && !(name in {});
      if (isInherited && Reflect.defineProperty(owner, name, { value, writable: true, configurable: true }))
        declared.undo.push(() => Reflect.deleteProperty(owner, name));
    }
  }
}

/** What an importer gets for one export, now. */
export function exportOf(declared: Declared, exports: Exports, name: string, isHeld = false): unknown {
  const own = declared.targets.get(name) as ExportTarget | undefined;
  if (declared.overrides && Object.hasOwn(declared.overrides, name)) {
    const isWatched = own?.isInUse && own.replacement && own.original;
    return isWatched ? handedOut(own, own.original as Callable) : declared.overrides[name];
  }
  const value = own ? (read(exports, name) ?? functionIn(exports, name)) : read(exports, name);
  // The default export is often a second name for another.
  const alias = name === "default" ? targetFor(value) : undefined;
  const target = own ?? (alias?.module === declared.name ? alias : undefined);
  return target && isCallable(value) ? handedOut(target, value, isHeld) : value;
}

function stubValues(
  declared: Declared,
  exports: Exports,
  { names, held, followed, view }: NonNullable<Copy["stub"]>,
): unknown[] {
  const overridden = overriddenAmong(declared, followed, held);
  return names.map((name) => {
    const present = (): unknown => exportOf(declared, exports, name, held.includes(name));
    const value = overridden.includes(name) ? followerOf(present) : present();
    return name === "default" && view && value === read(exports, name) ? view : value;
  });
}

function bind(declared: Declared, copy: Copy): void {
  const { exports, stub } = copy;
  changeInPlace(declared, copy);
  if (!stub) return;
  stub.taken = stub.names.map((name) => read(exports, name));
  stub.assign(stubValues(declared, exports, stub));
}

const isOutdated = ({ exports, stub }: Copy): boolean =>
  stub?.names.some((name, index) => !Object.is(read(exports, name), stub.taken?.[index])) ?? false;

/** An index file's stub still has the old value after the defining file's export has changed. This gives it the new one. */
function followReexports(): void {
  const outdated = [...new Set(graph.declared.values())].flatMap((declared) =>
    [...declared.copies].filter(isOutdated).map((copy) => () => bind(declared, copy)),
  );
  for (const rebind of outdated) rebind();
  if (outdated.length > 0) followReexports();
}

/** Tells each target which function has taken its place. */
function noteReplacements(declared: Declared): void {
  const override = inForce.get(declared);
  const [first] = declared.copies;
  if (first) override?.complete?.(first.exports);
  const targets = declared.targets as Map<string, ExportTarget>;
  for (const target of targets.values()) Object.assign(target, { replacement: undefined, passesOn: false });
  // One function may have several names.
  for (const [name, value] of Object.entries(override?.values ?? {})) {
    const replacement = isCallable(value) ? value : undefined;
    if (targets.has(name))
      Object.assign(targets.get(name) as object, {
        replacement,
        passesOn: override?.saved?.has(name) ?? true,
      });
  }
}

function bindAll(declared: Declared): void {
  unmocked(() => {
    for (const undo of declared.undo.splice(0).reverse()) undo();
    noteReplacements(declared);
    for (const copy of declared.copies) bind(declared, copy);
  });
}

/** Brings what all importers of a module see up to date. */
export function refreshExports(declared: Declared): void {
  bindAll(declared);
  unmocked(followReexports);
}

/** Wraps the functions that a module has so far. Inside a cycle, that is what the others may save. */
export function wrapSoFar(declared: Declared, copy: Copy): void {
  unmocked(() => {
    addNamedTargets(declared, copy);
    if (!declared.overrides) changeInPlace(declared, copy);
  });
}

export function dropTarget(declared: Declared, name: string): void {
  declared.targets.delete(name);
  declared.names.delete(name);
  updateStub(declared);
}

/** Takes in a copy of a module that has loaded. */
export function addCopy(declared: Declared, copy: Copy): void {
  const isFirst = declared.copies.size === 0;
  const targetCount = declared.targets.size;
  declared.copies.add(copy);
  unmocked(() => addNamedTargets(declared, copy));
  for (const [name, { wasTraced }] of isFirst ? declared.targets : []) {
    const error = functionIn(copy.exports, name)
      ? wasTraced && fixedMember(declared.name, name, copy.exports)
      : noFunction(declared.name, name, copy.exports);
    if (!error) continue;
    // A wrong name fails this import, and not those of later tests.
    declared.copies.delete(copy);
    dropTarget(declared, name);
    throw error;
  }
  // A module may have a stub for each importer. One that ran before it, in their cycle, still lacks its values.
  const isDue = (each: Copy): boolean => each === copy || (each.stub?.taken?.includes(undefined) ?? true);
  if (declared.overrides || declared.targets.size > targetCount) bindAll(declared);
  else
    unmocked(() => {
      for (const each of declared.copies) if (isDue(each)) bind(declared, each);
    });
}

/** A stub that was written to a file names a project file by its path from the root, which outlasts a move. */
function declaredBy(key: string): Declared {
  return (graph.declared.get(key) ??
    [...graph.declared.values()].find(({ name }) => name === key)) as Declared;
}

/** The stubs of a generated folder of format 1 take their values once, from the result. */
function bindExports(
  key: string,
  exports: Exports,
  names: string[],
  held = names,
  assign = (_: unknown[]): void => {},
  saver?: { names: string[] },
): unknown[] {
  const declared = declaredBy(key);
  const followed = overriddenAmong(declared, saver?.names ?? [], held);
  const stub: Copy["stub"] = { names, held, followed, assign, view: undefined };
  addCopy(declared, { exports, stub });
  stub.view = standIns().viewOfDefault(declared, read(exports, "default"), held);
  const values = stubValues(declared, exports, stub);
  if (stub.view) assign(values);
  return values;
}

function callExport(
  key: string,
  exports: Exports,
  name: string,
  self: unknown,
  args: unknown[],
  newTarget?: unknown,
): unknown {
  const declared = declaredBy(key);
  // Read plainly first, so that a function which doesn't exist yet fails as it does without us.
  if (isCallable(exports[name]) && (declared.isWhole || declared.names.has(name))) addTarget(declared, name);
  const fn = exportOf(declared, exports, name) as Callable;
  return newTarget ? Reflect.construct(fn, args) : Reflect.apply(fn, self, args);
}

export type BindExports = typeof bindExports;
export type CallExport = typeof callExport;

sharedPart("bindExports", () => bindExports);
sharedPart("callExport", () => callExport);
