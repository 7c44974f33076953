import { unmocked } from "./bypass.ts";
import { answeringScope, runningUnder } from "./running.ts";
import { PartialScope, type Scope, tree } from "./scope.ts";
import { followers } from "./state.ts";

export function refreshAll(): void {
  for (const refresh of followers) unmocked(refresh);
}

/** Keeps something that the process has only one of in step with the test that runs. Returns the way to stop. */
export function followTests(refresh: () => void): () => void {
  followers.add(refresh);
  tree.onRunning = refreshAll;
  return () => followers.delete(refresh);
}

/** Whether other code may be running beside a scope, so that nothing process-wide can be its alone. */
export function hasCompany(scope: Scope): boolean {
  const isExplicit = scope.kind === "scope" && !(scope instanceof PartialScope);
  return isExplicit || runningUnder(scope.root()).length > 1;
}

/** The scope whose state the whole process has. */
export function leadingScope(): Scope {
  return answeringScope(tree.ambient);
}
