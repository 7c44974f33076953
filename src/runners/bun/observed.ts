import { type Callable, isCallable } from "../../core/callable.ts";
import { observing } from "../registrations.ts";

/** `test` or `describe`, and all that its modifiers return, under the observer. */
export function underObserver(
  kind: "test" | "suite",
  fn: Callable,
  receiver?: unknown,
  modifiers: readonly string[] = [],
): Callable {
  const register = observing(kind, (real, self, args) => Reflect.apply(real, self, args), modifiers);
  return new Proxy(fn, {
    get(_, key): unknown {
      const value: unknown = Reflect.get(fn, key);
      if (!isCallable(value) || key in Function.prototype) return value;
      // A hook, or a test with fixtures, is read from its source.
      if (/^(after|around|before|extend)/.test(String(key))) return value.bind(fn);
      return underObserver(kind, value, fn, [...modifiers, String(key)]);
    },
    apply(_, __, args): unknown {
      if (args.length > 1 && args.some(isCallable)) return register(fn, receiver, args, fn);
      const result = Reflect.apply(fn, receiver, args);
      return isCallable(result) ? underObserver(kind, result, undefined, modifiers) : result;
    },
  });
}
