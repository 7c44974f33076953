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
export function isConstructor(fn: Callable): boolean {
  const tag: unknown = Reflect.get(fn, Symbol.toStringTag);
  return Object.hasOwn(fn, "prototype") && !(typeof tag === "string" && tag.endsWith("GeneratorFunction"));
}

/**
 * Holds a function that its key has named. That costs half as much as renaming it, and every start makes hundreds.
 * Without a prototype, the engine makes no class for each such object.
 */
export type Named = Record<string, Callable | null>;

interface Disguise {
  adjust?(key: string | symbol, descriptor: PropertyDescriptor): PropertyDescriptor;
  /** It has a `prototype` only as every `function` does. Engines make that at its first use, so it is left alone. */
  hasNoInstances?: boolean;
}

/** Gives a stand-in all the properties of the original, its name and its source text. */
export function disguise(
  standIn: Callable,
  original: Callable,
  { adjust, hasNoInstances }: Disguise = {},
): Callable {
  originals.set(standIn, realOf(original));
  const parent: object | null = Object.getPrototypeOf(original);
  if (parent !== Function.prototype) Object.setPrototypeOf(standIn, parent);
  const keys = Reflect.ownKeys(original);
  // Its length and its name are the others. One that has more may have been made from another function.
  const keepsPrototype = hasNoInstances && keys.length === 3 && Object.hasOwn(standIn, "prototype");
  for (const key of keys) {
    const isSame = (key === "name" || key === "length") && standIn[key] === original[key];
    if (isSame || (key === "prototype" && keepsPrototype)) continue;
    const descriptor = Object.getOwnPropertyDescriptor(original, key) as PropertyDescriptor;
    Reflect.defineProperty(standIn, key, adjust?.(key, descriptor) ?? descriptor);
  }
  if (!keepsPrototype && original.prototype?.constructor === original)
    Reflect.defineProperty(original.prototype, "constructor", { value: standIn });
  return standIn;
}

export type Hook = (original: Callable, self: unknown, args: unknown[]) => unknown;

/** A function that passes for `original`, and hands every call to `hook`. It is no target of mocks. */
export function hooked(original: Callable, hook: Hook): Callable {
  const { name } = original;
  const named: Named = isConstructor(original)
    ? {
        __proto__: null,
        [name]: function (this: unknown, ...args: unknown[]): unknown {
          return hook(original, this, args);
        },
      }
    : {
        __proto__: null,
        [name](this: unknown, ...args: unknown[]): unknown {
          return hook(original, this, args);
        },
      };
  return disguise(named[name] as Callable, original);
}

/** Libraries read a function's source to tell a native one from a polyfill. */
export function showOriginalSource({ Function: { prototype } }: typeof globalThis): void {
  const value = hooked(prototype.toString as Callable, (original, self) => apply(original, realOf(self), []));
  Reflect.defineProperty(prototype, "toString", { value });
}
