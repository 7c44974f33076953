import { isCallable, isObject } from "../../core/callable.ts";
import { originals } from "../disguise.ts";
import { addCopy, addTarget, exportOf, wrapSoFar } from "./exports.ts";
import type { Copy, Declared, Exports } from "./state.ts";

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
  return (originals.get(main as object) ?? main) === (originals.get(given) ?? given);
}

function viewOf(declared: Declared, whole: object, exports: Exports, held: readonly string[]): object {
  const get = (source: object, key: PropertyKey): unknown => {
    const name = key as string;
    if (
      (declared.isWhole || declared.names.has(name)) &&
      typeof key === "string" &&
      Object.hasOwn(exports, name) &&
      isCallable(exports[name])
    )
      addTarget(declared, name);
    const isOurs =
      name === "default" || declared.targets.has(name) || Object.hasOwn(declared.overrides ?? {}, name);
    return isOurs && (name !== "default" || whole === exports || (isCallable(whole) && "default" in whole))
      ? exportOf(declared, exports, name, held.includes(name))
      : Reflect.get(source, key);
  };
  // A proxy must show a frozen object's values as they are.
  const isFrozen = Object.isFrozen(whole) && !isCallable(whole);
  return new Proxy(isFrozen ? Object.assign(Object.create(Object.getPrototypeOf(whole)), whole) : whole, {
    get,
  });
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
  const isDefault = copy.exports !== given;
  copies.set(given, copy);
  if (!isReady) wrapSoFar(declared, copy);
  else if (!declared.copies.has(copy)) addCopy(declared, copy);
  const { exports } = copy;
  const isReplaced =
    isDefault || (!("default" in given) && Object.hasOwn(declared.overrides ?? {}, "default"));
  const whole = isReplaced ? exportOf(declared, exports, "default", held.includes("default")) : given;
  if (!isObject(whole) || (isReplaced && !isDefault)) return whole;
  const differs = (name: string): boolean =>
    name !== "default" &&
    declared.targets.has(name) &&
    exportOf(declared, exports, name, true) !== given[name];
  if (held.some(differs)) return viewOf(declared, whole, exports, held);
  const names = declared.isWhole ? Object.keys(given) : [...declared.names];
  if (names.every((name) => isOpen(given, name))) return whole;
  if (!facades.has(whole)) facades.set(whole, viewOf(declared, whole, exports, []));
  return facades.get(whole);
}

/** What a runner's own `import` gives for a declared module, where importers read an export each time that they use it. */
export function viewedExports(
  declared: Declared,
  exports: Exports,
  held: readonly string[],
  isReady: boolean,
): object {
  const copy = copies.get(exports) ?? { exports, isViewed: true };
  copies.set(exports, copy);
  if (!isReady) wrapSoFar(declared, copy);
  else if (!declared.copies.has(copy)) addCopy(declared, copy);
  if (held.length > 0) return viewOf(declared, exports, exports, held);
  if (!facades.has(exports)) facades.set(exports, viewOf(declared, exports, exports, []));
  return facades.get(exports) as object;
}
