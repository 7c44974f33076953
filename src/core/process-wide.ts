import { unmocked } from "./bypass.ts";
import { answeringScope, runningUnder } from "./running.ts";
import { PartialScope, type Scope, tree } from "./scope.ts";
import { followers } from "./state.ts";

export function refreshAll(): void {
  for (const refresh of followers) unmocked(refresh);
}

/**
 * Calls `refresh` whenever another test runs, for state that the whole process shares, such as a module's exports. Gives a
 * function that stops this.
 */
export function followTests(refresh: () => void): () => void {
  followers.add(refresh);
  tree.onRunning = refreshAll;
  return () => followers.delete(refresh);
}

/** Whether other tests or scopes may be running beside this one. If so, it can't change anything that the whole process shares. */
export function hasCompany(scope: Scope): boolean {
  const isExplicit = scope.kind === "scope" && !(scope instanceof PartialScope);
  return isExplicit || runningUnder(scope.root()).length > 1;
}

/** The scope that decides the state which the whole process shares: the running test, or the suite around several. */
export function leadingScope(): Scope {
  return answeringScope(tree.ambient);
}
