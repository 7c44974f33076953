import { type Callable, isCallable } from "../../core/callable.ts";
import { bypass, revision } from "../../core/state.ts";
import { realOf, sourceOf } from "../../interception/disguise.ts";
import { originals, wrappers } from "../../interception/shared.ts";
import { callReal, Target, type Wrapper } from "../../interception/wrapper.ts";
import { exportTargets, reals } from "../shared.ts";
import { lastPart } from "./export-names.ts";
import { rebinder } from "./methods.ts";
import { isParent, noteParent, shownAs } from "./parents.ts";

/** A function of a package or a project file. */
export class ExportTarget extends Target {
  /** The wrapper of each copy's function, so that `import` and `require` get the same one. */
  readonly standIns: WeakMap<object, Callable> = new WeakMap();
  /** A running test has a condition on it, or watches it. */
  isInUse = false;
  /** The function that it is overridden with. */
  replacement: Callable | undefined;
  /** Some importer has saved its wrapper, which must then call the replacement. */
  passesOn = false;
}

export const targetFor = (value: unknown): ExportTarget | undefined => exportTargets.get(value as object);

/** A class, in today's syntax or the older one. */
export function isClass(fn: Callable | undefined): boolean {
  const prototype: object | undefined = fn?.prototype;
  if (!fn || !prototype) return false;
  const hasMethods =
    Reflect.ownKeys(prototype).length > 1 || Object.getPrototypeOf(prototype) !== Object.prototype;
  return (
    /^class\b/.test(sourceOf(fn)) || (/^[A-Z]/.test(fn.name) && (hasMethods || /\bthis\b/.test(sourceOf(fn))))
  );
}

/** The real function, if `value` is this target's wrapper. */
export function unwrapped(target: ExportTarget, value: Callable): Callable {
  const original = reals.get(value);
  return original && wrappers.get(value)?.target === target ? original : value;
}

function isFixedValue(owner: object, key: PropertyKey): boolean {
  const descriptor = Object.getOwnPropertyDescriptor(owner, key);
  return descriptor?.writable === false && !descriptor.configurable;
}

/** A proxy, not a copy: unlike a built-in, a module's class has static state that must stay one. */
export function wrapperOf(target: ExportTarget, original: Callable): Callable {
  const known = target.standIns.get(original);
  if (known) return known;
  const key = lastPart(target.name);
  const hasPrivateStatics = /\bstatic\s*(\w+\s*)?#/.test(sourceOf(original));
  const hasStatics = isClass(original);
  // While it is mocked, `new this()` in a static method is to get the mock.
  const rebind = rebinder((self) =>
    self === standIn && (hasPrivateStatics || !target.isInUse) ? original : self,
  );
  const call = (self: unknown, args: unknown[], newTarget?: Callable): unknown =>
    (target.dispatch ?? callReal)(wrapper, self, args, newTarget);
  const standIn: Callable = new Proxy(original, {
    apply: (_, self, args): unknown => call(self, args),
    construct: (_, args, newTarget): object => call(undefined, args, newTarget as Callable) as object,
    // So the class is among its subclasses' ancestors. A proxy must show a sealed object's parent as it is.
    getPrototypeOf: (): object | null =>
      isParent(standIn) && Object.isExtensible(original) ? original : Reflect.getPrototypeOf(original),
    get(_, name, receiver): unknown {
      if (name === "prototype" && hasStatics && bypass.depth === 0)
        noteParent(standIn, () => (target.isInUse ? standIn : original));
      if (name === "__proto__" && receiver !== standIn) return shownAs(Reflect.get(original, name, receiver));
      // An importer that has saved the wrapper sees a replacement's members too, as far as a proxy may differ.
      const isOpen = (): boolean => !isFixedValue(original, name);
      const { passesOn, replacement } = target;
      if (passesOn && replacement && name !== "prototype" && name in replacement && isOpen())
        return Reflect.get(replacement, name);
      const value: unknown = Reflect.get(original, name, receiver === standIn ? original : receiver);
      // A function may have itself as a member, under a second name.
      if (value === original && Object.hasOwn(original, name) && isOpen()) return standIn;
      const isStatic =
        hasStatics &&
        receiver === standIn &&
        isCallable(value) &&
        !(name in Function.prototype) &&
        !isClass(value);
      return isStatic && isOpen() ? rebind(value) : value;
    },
    has: (_, name): boolean => name in original || (target.passesOn && name in Object(target.replacement)),
    set: (_, name, value, receiver): boolean =>
      Reflect.set(original, name, value, receiver === standIn ? original : receiver),
  });
  const wrapper: Wrapper = {
    target,
    get original(): Callable {
      return ((target.passesOn || target.isInUse) && target.replacement) || original;
    },
    standIn,
    owner: { [key]: standIn },
    key,
    reach: "stub",
  };
  target.original = original;
  target.standIns.set(original, standIn);
  if (!exportTargets.has(original)) exportTargets.set(original, target);
  revision.count++;
  wrappers.set(standIn, wrapper);
  reals.set(standIn, original);
  originals.set(standIn, realOf(original));
  return standIn;
}

/** Whether `value` wraps this target's wrapper. That happens where two modules share one `module.exports`. */
function leadsTo(target: ExportTarget, value: Callable | undefined): boolean {
  return value !== undefined && (wrappers.get(value)?.target === target || leadsTo(target, reals.get(value)));
}

/**
 * What an importer gets for a function. Its wrapper, so that a saved reference is mocked too; but a class is
 * compared and used as a key, so it stays itself until a test needs it.
 */
export function handedOut(target: ExportTarget, value: Callable, isHeld = false): Callable {
  const original = unwrapped(target, value);
  if (leadsTo(target, original)) return original;
  const standIn = wrapperOf(target, original);
  return isHeld || target.isInUse || !isClass(original) ? standIn : original;
}
