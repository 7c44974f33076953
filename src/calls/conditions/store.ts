import type { Scope, Slot } from "../../core/scope.ts";
import { revision } from "../../core/state.ts";
import type { Target } from "../../interception/wrapper.ts";
import type { Call } from "../call.ts";
import { type Condition, fits } from "./condition.ts";
import { ConditionList } from "./condition-list.ts";

type Lists = Map<Target, ConditionList>;

function listIn(lists: Lists, target: Target): ConditionList {
  let list = lists.get(target);
  if (!list) {
    list = new ConditionList();
    lists.set(target, list);
    revision.count++;
  }
  return list;
}

function copyInto(into: Lists, from: Lists | undefined, keep: (condition: Condition) => boolean): Lists {
  for (const [target, list] of from ?? []) {
    const copy = listIn(into, target);
    for (const condition of list.all()) if (keep(condition)) copy.add(condition);
  }
  return into;
}

/** A target with a list, even an empty one, is traced. Lookups walk up the tree, so no scope copies these. */
const LISTS: Slot<Lists> = {
  key: "conditions",
  copy: (lists) => copyInto(new Map(), lists, () => true),
  reset: (present, saved) => {
    for (const list of saved?.values() ?? [])
      for (const condition of list.all()) condition.usedIn = undefined;
    const lists = copyInto(new Map(), saved, (condition) => !condition.predefined);
    return copyInto(lists, present, (condition) => condition.predefined);
  },
};

/** How often each condition has answered. Counted per scope, so one test can't use up another's. */
const USES: Slot<Map<Condition, number>> = { key: "uses", copy: (uses) => new Map(uses) };

/** The conditions that a scope has of its own for a target. Asking for them makes the target traced. */
export function ownList(scope: Scope, target: Target): ConditionList {
  return listIn(scope.get(LISTS) ?? scope.set(LISTS, new Map()), target);
}

export function isTraced(scope: Scope, target: Target): boolean {
  for (let at: Scope | undefined = scope; at; at = at.parent) if (at.get(LISTS)?.has(target)) return true;
  return false;
}

/** The lists that a scope sees for a target, innermost first. */
export function listsFor(scope: Scope | undefined, target: Target): ConditionList[] {
  const lists: ConditionList[] = [];
  for (let at = scope; at; at = at.parent) {
    const own = at.get(LISTS)?.get(target);
    if (own) lists.push(own);
  }
  return lists;
}

export function usesOf(scope: Scope, condition: Condition): number {
  for (let at: Scope | undefined = scope; at; at = at.parent) {
    const uses = at.get(USES)?.get(condition);
    if (uses !== undefined) return uses;
  }
  return 0;
}

function setUses(scope: Scope, condition: Condition, uses: number): void {
  (scope.get(USES) ?? scope.set(USES, new Map())).set(condition, uses);
}

/** Counts one more answer of a condition, and returns how many came before it: at most one unless `isCounted`. */
export function countUse(scope: Scope, condition: Condition): number {
  if (condition.usedIn === scope && !condition.isCounted) return 1;
  condition.usedIn = scope;
  const uses = usesOf(scope, condition);
  // The first use always counts: a baseline keeps it, and `verify` reads it after a reset.
  if (condition.isCounted || uses === 0) setUses(scope, condition, uses + 1);
  return uses;
}

/** Takes a condition out of its owner; from inside a scope below the owner, hides it for that scope alone. */
export function removeCondition(scope: Scope, owner: Scope, condition: Condition, targets: Target[]): void {
  if (scope !== owner && scope.isWithin(owner)) {
    condition.isCounted = true;
    setUses(scope, condition, Infinity);
    return;
  }
  for (const target of targets) owner.get(LISTS)?.get(target)?.delete(condition);
  owner.get(USES)?.delete(condition);
}

function better(
  best: Condition | undefined,
  candidates: readonly Condition[],
  call: Call,
): Condition | undefined {
  let found = best;
  for (let index = candidates.length - 1; index >= 0; index--) {
    const condition = candidates[index] as Condition;
    if (found?.rank === 0 && found.id > condition.id) break;
    if (found && (found.rank - condition.rank || condition.id - found.id) < 0) continue;
    if (call.passed?.includes(condition)) continue;
    if (condition.isCounted && usesOf(call.scope, condition) >= condition.times) continue;
    if (fits(condition, call)) found = condition;
  }
  return found;
}

/** The condition that answers a call: the lowest rank, then the innermost scope, then the newest. */
export function findCondition(
  call: Call,
  lists: readonly ConditionList[] = listsFor(call.scope, call.wrapper.target),
): Condition | undefined {
  let best: Condition | undefined;
  for (let index = 0; index < lists.length && best?.rank !== 0; index++) {
    const list = lists[index] as ConditionList;
    const found = better(better(undefined, list.literalFor(call), call), list.general, call);
    if (found && (!best || found.rank < best.rank)) best = found;
  }
  return best;
}

/** All conditions of a target that a scope sees. */
export function conditionsFor(scope: Scope, target: Target): Condition[] {
  return listsFor(scope, target).flatMap((list) => list.all());
}

/** A scope's own conditions, each with the targets that it answers. */
export function ownConditions(scope: Scope): Map<Condition, Target[]> {
  const conditions = new Map<Condition, Target[]>();
  for (const [target, list] of scope.get(LISTS) ?? []) {
    for (const condition of list.all())
      conditions.set(condition, [...(conditions.get(condition) ?? []), target]);
  }
  return conditions;
}
