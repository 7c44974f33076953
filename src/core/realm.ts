import { lazy } from "./builtins.ts";
import { preparedRealms, realm } from "./state.ts";

export type Global = typeof globalThis;

/** Jest and Vitest's vm pools run each test file in a realm: a `vm` context with its own `Date`, `Error` and `Array`. */
export interface Realms {
  /** The global of the test file that is running, if it has one of its own. */
  global: Global | undefined;
  /** What is done to each realm as it opens. */
  steps: ((global: Global) => void)[];
  /** The clean-ups that run when a realm closes. */
  endings: (() => void)[];
}

/** The global object that the tests see. */
export const userGlobal = (): Global => realm.global ?? globalThis;

/** Changes the present realm's globals, and those of each later one. */
export function inTestRealms(step: (global: Global) => void): void {
  realm.steps.push(step);
  if (realm.global) step(realm.global);
}

/** Does to a new realm what has been done to the others. Safe to repeat. */
export function prepareRealm(global: Global): void {
  if (preparedRealms.has(global)) return;
  preparedRealms.add(global);
  for (const step of realm.steps) step(global);
}

/** Changes our own globals, and those of the tests' realms. */
export function inEveryRealm(step: (global: Global) => void): void {
  step(globalThis);
  inTestRealms(step);
}

const TWINS = [
  "Object",
  "Array",
  "Error",
  "TypeError",
  "RangeError",
  "SyntaxError",
  "AggregateError",
] as const;

function convert(value: unknown, global: Global, copies: Map<object, unknown>): unknown {
  if (!(value instanceof Object) || typeof value === "function" || lazy.util.types.isProxy(value))
    return value;
  if (copies.has(value)) return copies.get(value);
  const prototype: unknown = Object.getPrototypeOf(value);
  if (prototype === Date.prototype) return Object.assign(new global.Date((value as Date).getTime()), value);
  const twin = TWINS.find((name) => globalThis[name].prototype === prototype);
  if (!twin) return value;
  // An error keeps its identity. Data is copied, since the runtime may hold it too.
  if (value instanceof Error) {
    Reflect.setPrototypeOf(value, global[twin].prototype);
    return value;
  }
  const copy: object = Array.isArray(value) ? new global.Array() : new global.Object();
  copies.set(value, copy);
  for (const key of Reflect.ownKeys(value)) {
    const descriptor = Object.getOwnPropertyDescriptor(value, key) as PropertyDescriptor;
    if ("value" in descriptor) descriptor.value = convert(descriptor.value, global, copies);
    Object.defineProperty(copy, key, descriptor);
  }
  return copy;
}

/** A value of ours as the tests' realm would have made it, so that `instanceof` and strict equality hold there. */
export function forUser<T>(value: T): T {
  const { global } = realm;
  if (!global) return value;
  // A promise inside data stays: a copy that nobody awaits would be an unhandled rejection.
  if (!(value instanceof Promise)) return convert(value, global, new Map()) as T;
  return new global.Promise((resolve, reject) =>
    value.then(
      (result) => resolve(forUser(result)),
      (error) => reject(forUser(error)),
    ),
  ) as T;
}
