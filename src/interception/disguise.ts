import type { Callable } from "../core/callable.ts";
import { shared } from "../core/shared.ts";

/** The function that each stand-in passes for. */
export const originals: WeakMap<object, Callable> = shared("originals", () => new WeakMap());

/** The function that a stand-in passes for. Any other value is itself. */
export const realOf = <T>(value: T): T | Callable => originals.get(value as object) ?? value;

const { apply } = Reflect;
const functionText = Function.prototype.toString;

export function sourceOf(fn: unknown): string {
  return apply(functionText, fn, []);
}

/** A generator has a `prototype` too, and is no constructor. */
export function makesInstances(fn: Callable): boolean {
  if (!Object.hasOwn(fn, "prototype")) return false;
  const tag: unknown = Reflect.get(fn, Symbol.toStringTag);
  return !(typeof tag === "string" && tag.endsWith("GeneratorFunction"));
}

const MADE: object = {};
const MAKES_NOTHING: ProxyHandler<Callable> = { construct: () => MADE };
const arrayOf = Array.of;

/** Whether `new` works on a function. `Array.of` asks the engine that with no exception, which would take time. */
export function isConstructor(fn: Callable): boolean {
  return apply(arrayOf, new Proxy(fn, MAKES_NOTHING), []) === MADE;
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
  const usual = makesNoInstances && Object.hasOwn(standIn, "prototype") ? 3 : 2;
  // Every start makes some two hundred stand-ins, and most have no more than this.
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
  const standIn: Callable = makesInstances(original)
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
