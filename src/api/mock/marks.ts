import type { Callable } from "../../core/callable.ts";
import type { Patch } from "./patches.ts";

/** Lends a function the members of its handle, so that a runner's matchers take the function itself. */
export function marks(fn: object, handle: Callable): Patch {
  let added: PropertyKey[] = [];
  return {
    put(): void {
      if (added.length > 0) return;
      const keys = Reflect.ownKeys(handle).filter(
        (key) => !Object.hasOwn(fn, key) && !(key in Function.prototype) && key !== "prototype",
      );
      added = keys.filter((key) =>
        Reflect.defineProperty(fn, key, Object.getOwnPropertyDescriptor(handle, key) as PropertyDescriptor),
      );
    },
    remove(): void {
      for (const key of added.splice(0)) Reflect.deleteProperty(fn, key);
    },
  };
}
