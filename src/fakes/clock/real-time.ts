import { unmocked } from "../../core/bypass.ts";
import type { Callable } from "../../core/callable.ts";
import { wrapperAt } from "../../interception/registry.ts";
import { wrappers } from "../../interception/shared.ts";

export function originalOf<T>(fn: T): T {
  return (wrappers.get(fn as Callable)?.original ?? fn) as T;
}

/** What a global was before a DOM, or a runner's fake timers, replaced our wrapper. */
function realGlobal<Key extends keyof typeof globalThis>(key: Key): (typeof globalThis)[Key] {
  return (wrapperAt(globalThis, key)?.original ?? globalThis[key]) as (typeof globalThis)[Key];
}

export const RealDate: DateConstructor = realGlobal("Date");
export const RealDateTimeFormat: typeof Intl.DateTimeFormat = originalOf(Intl.DateTimeFormat);
export const realMonotonic: () => number = originalOf(performance.now).bind(performance);
export const realSetTimeout: typeof setTimeout = realGlobal("setTimeout");
export const realClearTimeout: typeof clearTimeout = realGlobal("clearTimeout");

export function realNow(): number {
  return unmocked(() => RealDate.now());
}
