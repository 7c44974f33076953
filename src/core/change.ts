import { unmocked, warn } from "./bypass.ts";
import { currentScope } from "./running.ts";
import { type Scope, tree } from "./scope.ts";

const warned: WeakSet<Scope> = new WeakSet();

/** Runs `what`, a public call that only reads the present scope. */
export function read<T>(what: string, fn: (scope: Scope) => T): T {
  return unmocked(() => fn(currentScope(what)));
}

/** Runs `what`, a public call that changes the present scope. */
export function change<T>(what: string, fn: (scope: Scope) => T): T {
  return read(what, (scope) => {
    const ended = scope.endedTest();
    if (ended && !warned.has(ended)) {
      warned.add(ended);
      warn(
        `${what} was called by work left from the test ${JSON.stringify(ended.name)}, and applies to that work alone.`,
      );
    }
    for (const listener of tree.changeListeners) listener(scope, what);
    return fn(scope);
  });
}
