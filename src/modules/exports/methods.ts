import type { Callable } from "../../core/callable.ts";

/**
 * Gives the methods that are called on a proxy another `this`: the proxy has none of the real object's private
 * fields, and is no key for it. Each method keeps one identity.
 */
export function rebinder(selfFor: (self: unknown) => unknown): (method: Callable) => Callable {
  const rebound = new WeakMap<Callable, Callable>();
  const apply = (method: Callable, self: unknown, args: unknown[]): unknown =>
    Reflect.apply(method, selfFor(self), args);
  return (method) => {
    if (!rebound.has(method)) rebound.set(method, new Proxy(method, { apply }));
    return rebound.get(method) as Callable;
  };
}
