import { unmocked } from "../../core/bypass.ts";
import type { Callable } from "../../core/callable.ts";
import { wrappers } from "../../interception/wrapper.ts";

export function originalOf<T>(fn: T): T {
  return (wrappers.get(fn as Callable)?.original ?? fn) as T;
}

export const RealDate: DateConstructor = originalOf(Date);
export const RealDateTimeFormat: typeof Intl.DateTimeFormat = originalOf(Intl.DateTimeFormat);
export const realMonotonic: () => number = originalOf(performance.now).bind(performance);
export const realSetTimeout: typeof setTimeout = originalOf(setTimeout);
export const realClearTimeout: typeof clearTimeout = originalOf(clearTimeout);

export function realNow(): number {
  return unmocked(() => RealDate.now());
}
