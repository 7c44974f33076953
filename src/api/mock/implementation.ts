import type { Construction } from "../../calls/traces/outcome.ts";
import { type Callable, isObject } from "../../core/callable.ts";
import { userGlobal } from "../../core/realm.ts";
import { realOf, sourceOf } from "../../interception/disguise.ts";

/** Whether a function makes its own `this`. */
export function needsNew(fn: Callable): boolean {
  return (
    Object.hasOwn(fn, "prototype") &&
    /^(class\b|function \w*\(\) \{\s*\[native code\])/.test(sourceOf(realOf(fn)))
  );
}

/** Answers a call with a function of the user's. Under `new`, that may be an arrow, a function or a class. */
export function runImplementation(call: Construction, fn: Callable): unknown {
  const { newTarget, wrapper, args } = call;
  if (!newTarget) return Reflect.apply(fn, call.self, args);
  const isSubclass = newTarget !== wrapper.standIn && newTarget !== wrapper.original;
  if (needsNew(fn)) return Reflect.construct(fn, args, isSubclass ? newTarget : fn);
  const self: object = Object.create(newTarget.prototype ?? Object.prototype);
  const returned = Reflect.apply(fn, self, args);
  call.made = { self, returned };
  return isObject(returned) ? returned : self;
}

export const resolving =
  (value: unknown): Callable =>
  () =>
    userGlobal().Promise.resolve(value);

export const rejecting =
  (error: unknown): Callable =>
  () =>
    userGlobal().Promise.reject(error);

export const nothing = (): undefined => undefined;
