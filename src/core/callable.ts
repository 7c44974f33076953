export type Callable = (this: unknown, ...args: unknown[]) => unknown;

export function isCallable(value: unknown): value is Callable {
  return typeof value === "function";
}

/** Whether a value can hold properties. */
export function isObject(value: unknown): value is Record<PropertyKey, unknown> {
  return (typeof value === "object" && value !== null) || typeof value === "function";
}

export function isPlainObject(value: unknown): value is Record<PropertyKey, unknown> {
  if (typeof value !== "object" || value === null) return false;
  const prototype = Object.getPrototypeOf(value);
  // It may come from another realm, which has its own `Object`.
  return (
    prototype === null ||
    prototype === Object.prototype ||
    (Object.getPrototypeOf(prototype) === null && Object.hasOwn(prototype, "isPrototypeOf"))
  );
}

/** Whether a value is of a standard class, in any realm and under any DOM. */
export function isOfClass<
  Name extends "URL" | "RegExp" | "Date" | "Promise" | "Map" | "Set" | "Error" | "ArrayBuffer" | "Uint8Array",
>(value: unknown, name: Name): value is InstanceType<(typeof globalThis)[Name]> {
  return typeof value === "object" && Object.prototype.toString.call(value) === `[object ${name}]`;
}

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return isObject(value) && typeof value.then === "function";
}

/** Runs `fn`, then `after`: at once if `fn` is synchronous, else when its promise settles. */
export function andFinally<T>(fn: () => T, after: () => void): T {
  let pending = false;
  try {
    const result = fn();
    if (!isThenable(result)) return result;
    pending = true;
    return Promise.resolve(result).finally(after) as T;
  } finally {
    if (!pending) after();
  }
}

/** `NoInfer`, for the versions of TypeScript before 5.4. */
export type Fixed<T> = [T][T extends unknown ? 0 : never];

/** What `fn` returns, or undefined if it throws. Code that reads the disk needs `tryReading`. */
export function tryOrUndefined<T>(fn: () => T): T | undefined {
  try {
    return fn();
  } catch {
    return undefined;
  }
}
