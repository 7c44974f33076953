import type { Callable } from "../core/callable.ts";
import { originals } from "./shared.ts";

/** The function that a stand-in passes for. Any other value is itself. */
export const realOf = <T>(value: T): T | Callable => originals.get(value as object) ?? value;

const { apply } = Reflect;
const functionText = Function.prototype.toString;

export function sourceOf(fn: unknown): string {
  return apply(functionText, fn, []);
}

const MADE: object = {};
const MAKES_NOTHING: ProxyHandler<Callable> = { construct: () => MADE };
const arrayOf = Array.of;

/**
 * Whether a function is meant to take `new`. Its `prototype` doesn't tell: a generator has one, and a runtime's own may
 * have none, though old code says `new spawn()`. `Array.of` asks the engine with no exception, which would take time.
 */
export function isConstructor(fn: Callable): boolean {
  const hasPrototype = Object.hasOwn(fn, "prototype");
  if (hasPrototype && Object.getPrototypeOf(fn) === Function.prototype) return true;
  // The runtimes' bound functions are methods, which `new` would part from their object.
  const isBound = !hasPrototype && String(fn.name).startsWith("bound ");
  return !isBound && apply(arrayOf, new Proxy(fn, MAKES_NOTHING), []) === MADE;
}

type Adjust = (standIn: Callable, key: string | symbol, descriptor: PropertyDescriptor) => PropertyDescriptor;

/**
 * Gives a stand-in all the properties of the original, its name and its source text. `makesNoInstances` says that
 * the original has a `prototype` only as every `function` does. Engines make one at its first use, so it is left alone.
 */
export function disguise(
  standIn: Callable,
  original: Callable,
  makesNoInstances = false,
  adjust?: Adjust,
): Callable {
  originals.set(standIn, realOf(original));
  const parent: object | null = Object.getPrototypeOf(original);
  if (parent !== Function.prototype) Object.setPrototypeOf(standIn, parent);
  const keys = Reflect.ownKeys(original);
  const hasPrototype = Object.hasOwn(standIn, "prototype");
  const isSpare = hasPrototype && !keys.includes("prototype");
  // `prototype` can't be deleted, so it is emptied. A proxy would avoid that, but Bun's `toThrow` doesn't take a proxy for a function.
  if (isSpare) standIn.prototype = undefined;
  const usual = makesNoInstances && hasPrototype && !isSpare ? 3 : 2;
  // A short cut for a function with no other keys. Every start makes some two hundred stand-ins, and most are like that.
  if (keys.length === usual && keys[0] === "length" && keys[1] === "name") {
    if (original.length !== 0) Reflect.defineProperty(standIn, "length", { value: original.length });
    Reflect.defineProperty(standIn, "name", { value: original.name });
    return standIn;
  }
  for (const key of keys) {
    const descriptor = Object.getOwnPropertyDescriptor(original, key) as PropertyDescriptor;
    Reflect.defineProperty(standIn, key, adjust?.(standIn, key, descriptor) ?? descriptor);
  }
  if (original.prototype?.constructor === original)
    Reflect.defineProperty(original.prototype, "constructor", { value: standIn });
  return standIn;
}

/** `standIn` is the function that was called. */
export type Hook = (original: Callable, self: unknown, args: unknown[], standIn: Callable) => unknown;

/** A function that passes for `original`, and hands every call to `hook`. It is no target of mocks. */
export function hooked(original: Callable, hook: Hook): Callable {
  const standIn: Callable = isConstructor(original)
    ? function (this: unknown, ...args: unknown[]): unknown {
        return hook(original, this, args, standIn);
      }
    : {
        standIn(this: unknown, ...args: unknown[]): unknown {
          return hook(original, this, args, standIn);
        },
      }.standIn;
  return disguise(standIn, original);
}

/** Libraries read a function's source to tell a native one from a polyfill. */
export function showOriginalSource({ Function: { prototype } }: typeof globalThis): void {
  const value = hooked(prototype.toString as Callable, (original, self) => apply(original, realOf(self), []));
  Reflect.defineProperty(prototype, "toString", { value });
}
