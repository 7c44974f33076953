import { remocked } from "../core/bypass.ts";
import { isObject } from "../core/callable.ts";
import { checkOptions } from "../core/wording.ts";

// A getter, a proxy or a `toString` is the user's code, so a fake reads what it is given through these.

/** A property of a value that may be no object. */
export function propertyOf(value: unknown, key: PropertyKey): unknown {
  return isObject(value) ? remocked(() => value[key]) : undefined;
}

export function stringOf(value: unknown): string {
  return remocked(() => String(value));
}

/** Arrays and plain objects as they read now, at any depth, with no code left in them. Other values stay as they are. */
export function dataOf<T>(value: T, copies: Map<unknown, unknown> = new Map()): T {
  if (typeof value !== "object" || value === null) return value;
  if (copies.has(value)) return copies.get(value) as T;
  return remocked(() => {
    const prototype = Object.getPrototypeOf(value);
    if (!Array.isArray(value) && prototype !== null && prototype !== Object.prototype) return value;
    const copy: object = Array.isArray(value) ? [] : {};
    copies.set(value, copy);
    for (const [key, item] of Object.entries(value))
      Object.defineProperty(copy, key, {
        value: dataOf(item, copies),
        enumerable: true,
        writable: true,
        configurable: true,
      });
    return copy as T;
  });
}

/** Checks the options of a public call, and reads each of them once. */
export function readOptions<T extends object>(call: string, options: T, known: readonly string[]): T {
  return remocked(() => {
    checkOptions(call, options, known);
    const entries = known.map((key) => [key, dataOf(Reflect.get(options, key))]);
    return Object.fromEntries(entries.filter(([, value]) => value !== undefined));
  });
}
