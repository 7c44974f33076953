import type { Callable } from "../../core/callable.ts";
import { inEveryRealm } from "../../core/realm.ts";
import { once } from "../../core/shared.ts";
import type { Hook } from "../../interception/disguise.ts";
import { hookAt } from "../../interception/registry.ts";
import { shownParents } from "../shared.ts";

// A mock of a constructor reaches `super()` only if the subclass's parent is the wrapper. We never see the subclass, so we can't
// exchange its parent later, and the wrapper stays. To hide that, `Object.getPrototypeOf(Subclass)` gives what importers have.

export const isParent = (standIn: Callable): boolean => shownParents.has(standIn);

export function shownAs(parent: unknown): unknown {
  return typeof parent === "function" ? (shownParents.get(parent)?.() ?? parent) : parent;
}

const getPrototypeOf: Hook = (real, _, [value]) => shownAs(real(value));

/** Notes a wrapper that a class may be about to extend. `present` gives what importers have for it at the time. */
export function noteParent(standIn: Callable, present: () => Callable): void {
  shownParents.set(standIn, present);
  once("parents", () =>
    inEveryRealm((global) => {
      for (const owner of [global.Object, global.Reflect]) hookAt(owner, "getPrototypeOf", getPrototypeOf);
    }),
  );
}
