import { warn } from "../../core/bypass.ts";
import { followTests, refreshAll } from "../../core/process-wide.ts";
import { runningUnder } from "../../core/running.ts";
import { type Scope, type Slot, tree } from "../../core/scope.ts";
import { realm } from "../../core/state.ts";
import { placed } from "../shared.ts";

/** A change to an object that all scopes share. It is in place only while a scope that may run needs it. */
export interface Patch {
  /** Throws, and changes nothing, if it can't be done. Safe to repeat. */
  put(): void;
  remove(): void;
}

/** Why a scope has a patch. We can't see when a `MockerState.scope` ends, so the test or suite around it keeps the patch for it. */
type Need = "own" | "restored" | "inner scope";

const NEEDS: Slot<Map<Patch, Need>> = {
  key: "patches",
  copy: (needs) => new Map(needs),
  reset: (present) => present,
  dispose: () => refreshAll(),
};

function holderOf(scope: Scope): Scope {
  let at = scope.test() ?? scope;
  while (at.kind !== "test" && at.kind !== "suite" && at.parent) at = at.parent;
  return at;
}

/** The patches that some scopes need, each with a scope that has it. */
function neededBy(scopes: readonly Scope[]): Map<Patch, Scope> {
  const needed = new Map<Patch, Scope>();
  for (const scope of scopes) {
    const restored = new Set<Patch>();
    for (let at: Scope | undefined = scope; at; at = at.parent)
      for (const [patch, need] of at.get(NEEDS) ?? [])
        if (need === "restored") restored.add(patch);
        else if (!restored.has(patch)) needed.set(patch, at);
  }
  return needed;
}

function note(patch: Patch, holder: Scope): void {
  placed.patches.set(patch, (placed.patches.get(patch) ?? new Set<Scope>()).add(holder));
}

function remove(patch: Patch): void {
  if (placed.patches.delete(patch)) patch.remove();
}

function refresh(): void {
  const running = runningUnder(tree.ambient.root());
  // Between two hooks or tests of a file, what its suites have set stays in place.
  const isBetweenSteps = running.length === 0 && placed.file === tree.ambient;
  placed.file = tree.ambient;
  const needed = neededBy(running.length > 0 || isBetweenSteps ? running : [tree.ambient]);
  for (const [patch, holders] of placed.patches) {
    for (const holder of holders) if (holder.ended) holders.delete(holder);
    if (!needed.has(patch) && ![...holders].some(({ kind }) => isBetweenSteps || kind === "test"))
      remove(patch);
  }
  for (const [patch, holder] of needed) {
    try {
      if (!placed.patches.has(patch)) patch.put();
    } catch (error) {
      warn((error as Error).message);
    }
    note(patch, holder);
  }
}

realm.endings.push(() => [...placed.patches.keys()].forEach(remove));

export function needPatch(scope: Scope, patch: Patch): void {
  patch.put();
  const holder = holderOf(scope);
  const needs = holder.get(NEEDS) ?? holder.set(NEEDS, new Map());
  if (needs.get(patch) !== "inner scope") needs.set(patch, holder === scope ? "own" : "inner scope");
  note(patch, holder);
  placed.file = tree.ambient;
  followTests(refresh);
}

/** Removes a patch, unless a scope beside this one still needs it. */
export function releasePatch(scope: Scope, patch: Patch): void {
  if (holderOf(scope) !== scope) return;
  const needs = scope.get(NEEDS) ?? scope.set(NEEDS, new Map());
  if (needs.get(patch) === "inner scope") return;
  needs.set(patch, "restored");
  const holders = placed.patches.get(patch);
  holders?.delete(scope);
  const others = runningUnder(scope.root()).filter((other) => other !== scope);
  const isBeside = [...(holders ?? [])].some((holder) => holder.kind === "test" && !scope.isWithin(holder));
  if (!isBeside && !neededBy(others).has(patch)) remove(patch);
}
