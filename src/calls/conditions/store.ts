import type { Scope, Slot } from "../../core/scope.ts";
import { revision } from "../../core/state.ts";
import type { Target } from "../../interception/wrapper.ts";
import type { Call } from "../call.ts";
import { type Condition, fits } from "./condition.ts";
import { type Bucket, type ConditionKind, ConditionList, type Listed } from "./condition-list.ts";

type Lists = Map<Target, ConditionList>;

function listIn(lists: Lists, target: Target): ConditionList {
  let list = lists.get(target);
  if (!list) {
    list = new ConditionList(target);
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

/** For the position of a used-up condition, the position to go on at. So no call walks a long queue again. */
interface Jumps {
  /** The jumps are valid while the bucket's `moves` equals this. */
  readonly moves: number;
  readonly from: Map<number, number>;
}

const JUMPS: Slot<WeakMap<Bucket, Jumps>> = { key: "jumps", copy: () => new WeakMap() };

/** The conditions that a scope has of its own for a target. Asking for them makes the target traced. */
export function ownList(scope: Scope, target: Target): ConditionList {
  return listIn(scope.get(LISTS) ?? scope.set(LISTS, new Map()), target);
}

/** The lists that a scope sees for a target, innermost first. Most calls need only that one, so `outer` is found on demand. */
export interface SeenLists {
  readonly list: ConditionList;
  outer(): SeenLists | undefined;
}

export function innermostList(scope: Scope | undefined, target: Target): SeenLists | undefined {
  let holder = scope?.holderOf(LISTS);
  while (holder && !holder.get(LISTS)?.has(target)) holder = holder.parent?.holderOf(LISTS);
  const list = holder?.get(LISTS)?.get(target);
  return list && { list, outer: () => innermostList(holder?.parent, target) };
}

export function isTraced(scope: Scope, target: Target): boolean {
  return innermostList(scope, target) !== undefined;
}

/** All those lists. */
export function listsFor(scope: Scope | undefined, target: Target): ConditionList[] {
  const lists: ConditionList[] = [];
  for (let seen = innermostList(scope, target); seen; seen = seen.outer()) lists.push(seen.list);
  return lists;
}

export function usesOf(scope: Scope, condition: Condition): number {
  // Deep in nested scopes, a search for a new condition's count would pass them all.
  if (!condition.hasUses) return 0;
  for (let at: Scope | undefined = scope; at; at = at.parent) {
    const uses = at.get(USES)?.get(condition);
    if (uses !== undefined) return uses;
  }
  return 0;
}

function setUses(scope: Scope, condition: Condition, uses: number): void {
  condition.hasUses = true;
  (scope.get(USES) ?? scope.set(USES, new Map())).set(condition, uses);
}

/** Counts one more answer of a condition, and returns how many came before it: at most one unless `isCounted`. */
export function countUse(scope: Scope, condition: Condition): number {
  if (condition.usedIn === scope && !condition.isCounted) return 1;
  condition.usedIn = scope;
  const uses = condition.isCounted ? usesOf(scope, condition) : 0;
  // The first use always counts: a baseline keeps it, and `verify` reads it after a reset.
  setUses(scope, condition, uses + 1);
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

/** Keeps conditions from answering in a scope, until the returned function is called. */
export function suspendConditions(scope: Scope, conditions: readonly Condition[]): () => void {
  const before = conditions.map((condition) => [condition, usesOf(scope, condition)] as const);
  for (const condition of conditions) {
    condition.isCounted = true;
    setUses(scope, condition, Infinity);
  }
  return () => {
    if (scope.ended) return;
    for (const [condition, uses] of before) setUses(scope, condition, uses);
    scope.set(JUMPS, new WeakMap());
  };
}

export function isUsedUp(scope: Scope, condition: Condition | undefined): boolean {
  return condition?.isCounted === true && usesOf(scope, condition) >= condition.times;
}

function jumpsIn(scope: Scope, bucket: Bucket): Jumps["from"] {
  const all = scope.get(JUMPS) ?? scope.set(JUMPS, new WeakMap());
  if (all.get(bucket)?.moves !== bucket.moves) all.set(bucket, { moves: bucket.moves, from: new Map() });
  return (all.get(bucket) as Jumps).from;
}

/** The nearest place from `start` on whose condition isn't used up. It may be past the bucket's end. */
function skipUsedUp(scope: Scope, bucket: Bucket, start: number, step: number): number {
  if (!isUsedUp(scope, bucket.conditions[start])) return start;
  const jumps = jumpsIn(scope, bucket);
  const skipped: number[] = [];
  let index = start;
  for (; isUsedUp(scope, bucket.conditions[index]); index = jumps.get(index) ?? index + step)
    skipped.push(index);
  for (const each of skipped) jumps.set(each, index);
  return index;
}

/** The newest condition that fits a call, of a bucket's and `best`. With a `step` of 1, the oldest. */
function firstIn(
  bucket: Bucket | undefined,
  call: Call,
  step: 1 | -1,
  best: Condition | undefined,
): Condition | undefined {
  if (!bucket) return best;
  for (let index = step === 1 ? 0 : bucket.conditions.length - 1; ; index += step) {
    index = skipUsedUp(call.scope, bucket, index, step);
    const condition = bucket.conditions[index];
    if (!condition || (best && (condition.id - best.id) * step > 0)) return best;
    if (!call.passed?.includes(condition) && fits(condition, call)) return condition;
  }
}

/** A queue is taken in the order written. Of any other kind, the innermost scope's newest condition answers. */
function findOfKind(kind: ConditionKind, call: Call, lists: SeenLists | undefined): Condition | undefined {
  // Deep in nested scopes, a search for a kind that the target has never had would pass them all.
  if (!call.wrapper.target.conditionKinds?.has(kind)) return undefined;
  const step = kind === "queued" ? 1 : -1;
  let best: Condition | undefined;
  for (let seen = lists; seen; seen = best && step === -1 ? undefined : seen.outer()) {
    const { list } = seen;
    best = firstIn(list.general(kind), call, step, firstIn(list.literalFor(kind, call), call, step, best));
  }
  return best;
}

/** The condition that answers a call: one of the lowest rank. Between a handle's answer and another, the newer. */
export function findCondition(
  call: Call,
  lists: SeenLists | undefined = innermostList(call.scope, call.wrapper.target),
): Condition | undefined {
  const plain = findOfKind(0, call, lists);
  const ofHandle =
    findOfKind("queued", call, lists) ??
    findOfKind("matching", call, lists) ??
    findOfKind("general", call, lists);
  if (plain && ofHandle) return plain.id > ofHandle.id ? plain : ofHandle;
  return plain ?? ofHandle ?? findOfKind(1, call, lists) ?? findOfKind(2, call, lists);
}

/** All conditions of a target that a scope sees. */
export function conditionsFor(scope: Scope, target: Target): Condition[] {
  return listsFor(scope, target).flatMap((list) => list.all());
}

/** A scope's own conditions, each with the targets that it answers. */
export function ownConditions(scope: Scope): Map<Listed, Target[]> {
  const conditions = new Map<Condition, Target[]>();
  for (const [target, list] of scope.get(LISTS) ?? []) {
    for (const condition of list.all())
      conditions.set(condition, [...(conditions.get(condition) ?? []), target]);
  }
  return conditions;
}
