import { isCallable, isObject } from "../../core/callable.ts";
import { realOf } from "../../interception/disguise.ts";
import { type Copy, type Declared, type Exports, hasPlaceholders } from "../state.ts";
import { functionIn, read } from "./export-names.ts";
import { isClass } from "./export-wrapper.ts";
import { addCopy, addTarget, exportOf, wrapSoFar } from "./exports.ts";
import { rebinder } from "./methods.ts";

const copies: WeakMap<object, Copy> = new WeakMap();
const facades: WeakMap<object, object> = new WeakMap();

/** Whether an export can be replaced on the object itself. Compilers emit getters, and a namespace refuses all. */
function isOpen(exports: object, name: string): boolean {
  const descriptor = Object.getOwnPropertyDescriptor(exports, name);
  return descriptor === undefined || (descriptor.configurable === true && !descriptor.get);
}

/** A function that is `module.exports` may name itself as its `default` too, for compiled importers. */
function isOwnDefault(given: object): boolean {
  if (!isCallable(given)) return false;
  const main: unknown = "default" in given ? given.default : given;
  return realOf(main) === realOf(given);
}

/**
 * A view of a default export that has the other exports as its members, as that of CommonJS does. It is needed only where those are
 * a compiler's getters, which can't be replaced, or where the importer holds a class of it. Otherwise this is undefined.
 */
export function viewOfDefault(declared: Declared, main: unknown, held: readonly string[]): unknown {
  if (!isObject(main)) return undefined;
  const isHeldClass = (name: string): boolean =>
    name !== "default" && Object.hasOwn(main, name) && isClass(declared.targets.get(name)?.original);
  const isGetter = (name: string): boolean => {
    const descriptor = Object.getOwnPropertyDescriptor(main, name);
    return Boolean(descriptor?.get && !descriptor.configurable);
  };
  const names = isCallable(main) ? [] : declared.isWhole ? Object.keys(main) : [...declared.names];
  return held.some(isHeldClass) || names.some(isGetter) ? facadeOf(declared, main, held, true) : undefined;
}

/** A proxy of a module's object, which gives the wrapper or the override of each export as it is read. */
function viewOf(declared: Declared, whole: object, exports: Exports, held: readonly string[]): object {
  const main = held.length > 0 && !isCallable(whole) ? read(whole, "default") : undefined;
  const mainView = main === whole ? undefined : viewOfDefault(declared, main, held);
  const rebind = rebinder((self) => (self === view ? whole : self));
  const get = (source: object, key: PropertyKey): unknown => {
    const name = key as string;
    if (
      (declared.isWhole || declared.names.has(name)) &&
      !hasPlaceholders(declared) &&
      typeof key === "string" &&
      Object.hasOwn(exports, name) &&
      isCallable(exports[name])
    )
      addTarget(declared, name);
    const isOurs =
      name === "default" || declared.targets.has(name) || Object.hasOwn(declared.overrides ?? {}, name);
    const value =
      isOurs && (name !== "default" || whole === exports || (isCallable(whole) && "default" in whole))
        ? exportOf(declared, exports, name, held.includes(name))
        : Reflect.get(source, key);
    if (name === "default" && mainView && value === main) return mainView;
    // The module's object may be an instance.
    const isMethod = isCallable(value) && !isCallable(whole) && !Object.hasOwn(whole, key) && !(key in {});
    return isMethod && !isOurs ? rebind(value) : value;
  };
  // A proxy must show a frozen object's values as they are.
  const isFrozen = Object.isFrozen(whole) && !isCallable(whole);
  const view: object = isFrozen
    ? new Proxy(Object.assign(Object.create(Object.getPrototypeOf(whole)), whole), {
        get,
        defineProperty: () => false,
        deleteProperty: (_, key) => !Object.hasOwn(whole, key),
      })
    : new Proxy(whole, { get });
  return view;
}

/** The one view for all importers that hold no export. */
function commonView(declared: Declared, whole: object, exports: Exports): object {
  if (!facades.has(whole)) facades.set(whole, viewOf(declared, whole, exports, []));
  return facades.get(whole) as object;
}

function takeIn(declared: Declared, given: object, copy: Copy, isReady: boolean): void {
  copies.set(given, copy);
  if (!isReady) wrapSoFar(declared, copy);
  else if (!declared.copies.has(copy)) addCopy(declared, copy);
}

/** Whether a test has named a function that this module, which has just loaded, doesn't have. */
export function lacksFunction(declared: Declared, exports: unknown): boolean {
  const isAbsent = (name: string): boolean =>
    !name.startsWith("default") && !functionIn(exports as Exports, name);
  return declared.copies.size === 0 && [...declared.targets.keys()].some(isAbsent);
}

/**
 * What `require` gives for a declared module: its own exports, unless some can't be replaced there. `held` are
 * the exports whose wrappers the caller is to get. `isReady` is false inside a cycle.
 */
export function facadeOf(
  declared: Declared,
  given: unknown,
  held: readonly string[],
  isReady: boolean,
): unknown {
  if (!isObject(given)) return given;
  const copy = copies.get(given) ?? { exports: isOwnDefault(given) ? { default: given } : given };
  takeIn(declared, given, copy, isReady);
  const { exports } = copy;
  const isDefault = exports !== given;
  const isReplaced =
    isDefault || (!("default" in given) && Object.hasOwn(declared.overrides ?? {}, "default"));
  const whole = isReplaced ? exportOf(declared, exports, "default", held.includes("default")) : given;
  if (!isObject(whole) || (isReplaced && !isDefault)) return whole;
  const differs = (name: string): boolean =>
    name !== "default" &&
    declared.targets.has(name) &&
    exportOf(declared, exports, name, true) !== given[name];
  const holdsOwnDefault = isDefault && held.includes("default") && !isOpen(given, "default");
  if (holdsOwnDefault || held.some(differs)) return viewOf(declared, whole, exports, held);
  const names = declared.isWhole ? Object.keys(given) : [...declared.names];
  return names.every((name) => isOpen(given, name)) ? whole : commonView(declared, whole, exports);
}

/** What a runner's own `import` gives for a declared module, where importers read an export each time that they use it. */
export function viewedExports(
  declared: Declared,
  exports: Exports,
  held: readonly string[],
  isReady: boolean,
): object {
  takeIn(declared, exports, copies.get(exports) ?? { exports, isViewed: true }, isReady);
  return held.length > 0 ? viewOf(declared, exports, exports, held) : commonView(declared, exports, exports);
}
