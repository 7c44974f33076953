import type { Callable } from "../../core/callable.ts";
import { inEveryRealm } from "../../core/realm.ts";
import { once } from "../../core/shared.ts";
import type { Hook } from "../../interception/disguise.ts";
import { hookAt } from "../../interception/registry.ts";
import { shownParents } from "../shared.ts";

// A mock of a constructor reaches `super()` only if the subclass's parent is the wrapper. Nothing tells us of the
// subclass itself, so its parent can't be exchanged later. Reflection shows the class that importers have instead.

export const isParent = (standIn: Callable): boolean => shownParents.has(standIn);

export function shownAs(parent: unknown): unknown {
  return typeof parent === "function" ? (shownParents.get(parent)?.() ?? parent) : parent;
}

const getPrototypeOf: Hook = (real, _, [value]) => shownAs(real(value));

/** Told of a wrapper that a class may be about to extend. `present` gives what importers have for it at the time. */
export function noteParent(standIn: Callable, present: () => Callable): void {
  shownParents.set(standIn, present);
  once("parents", () =>
    inEveryRealm((global) => {
      for (const owner of [global.Object, global.Reflect]) hookAt(owner, "getPrototypeOf", getPrototypeOf);
    }),
  );
}
