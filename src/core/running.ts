import { MockerError } from "./error.ts";
import { contextScope, type Scope, tree } from "./scope.ts";

/**
 * Async context alone would miss a common case: a server that a `before` hook started handles a test's
 * request in the hook's context. So work in a shared context belongs to the one test that is running under it.
 */
function sharedContext(scope: Scope): Scope {
  let at = scope;
  // Work that a finished suite or another file has started belongs to the suite that runs now.
  while (at.kind === "suite" && at.parent && !at.isBusy() && at.root().running.length > 0) at = at.parent;
  return at;
}

function onlyChild(scope: Scope): Scope | undefined {
  return scope.running.length === 1 ? scope.running[0] : undefined;
}

/** The scope that answers a call made now. */
export function callScope(): Scope {
  return answeringScope(contextScope());
}

/** The scope that answers a call made in a context. */
export function answeringScope(context: Scope): Scope {
  let scope = sharedContext(context);
  for (let child = onlyChild(scope); child; child = onlyChild(scope)) scope = child;
  return scope;
}

/** The innermost tests and suites that are running under a scope. */
export function runningUnder(scope: Scope): Scope[] {
  return scope.running.flatMap((child) => (child.running.length > 0 ? runningUnder(child) : [child]));
}

export function overlap(what: string, scope: Scope): MockerError {
  const names = runningUnder(scope).map(({ name }) => JSON.stringify(name));
  return new MockerError(
    "OVERLAP",
    what,
    `${what} came from code that ${names.length} overlapping tests share (${names.slice(0, 3).join(", ")}), so it can't be told which it is for.`,
    "Start that code inside each test, or inside MockerState.scope(), or let these tests take turns.",
  );
}

/** The scope that `what`, a call to this package, reads or changes. */
export function currentScope(what: string): Scope {
  let scope = sharedContext(contextScope());
  if (scope.kind === "suite" && scope.running.length > 0 && tree.isCollecting?.()) return scope;
  for (let child = onlyChild(scope); child && scope.steps === 0; child = onlyChild(scope)) scope = child;
  if (scope.steps === 0 && scope.running.length > 0) throw overlap(what, scope);
  return scope;
}
