import { type Callable, isCallable } from "../core/callable.ts";
import { contextScope, runIn, Scope, tree } from "../core/scope.ts";
import type { Hook } from "../interception/disguise.ts";
import { hookAt } from "../interception/registry.ts";
import { endTest, openSuite } from "./lifetime.ts";
import { noteFailure, observer } from "./observer.ts";

interface Result {
  id: string;
  description: string;
  status?: string;
  failedExpectations?: unknown[];
}

/** Gives each suite and spec a scope of its own. Jasmine runs one at a time, and waits for its reporters. */
export function isolateJasmine(): void {
  const env = (
    Reflect.get(globalThis, "jasmine") as { getEnv?(): { addReporter: Callable } } | undefined
  )?.getEnv?.();
  const suites = new Map<string, Scope>();
  const enter = (scope: Scope): void => {
    tree.ambient = scope;
    tree.onRunning?.();
    if (scope.kind === "test") observer()?.onTest(scope);
  };
  const leave = (): void => {
    const scope = tree.ambient;
    enter(scope.parent ?? scope);
    endTest(scope);
  };
  try {
    env?.addReporter({
      suiteStarted: ({ id, description }: Result) =>
        enter(suites.get(id) ?? openSuite(tree.ambient, description)),
      specStarted: ({ description }: Result) => enter(new Scope("test", tree.ambient, description)),
      suiteDone: leave,
      specDone({ status, failedExpectations }: Result): void {
        if (status === "failed") noteFailure(tree.ambient, failedExpectations?.[0]);
        leave();
      },
    });
  } catch {
    // A worker of --parallel takes no reporter, and gets the warning.
    return;
  }
  const describe: Hook = (real, self, args) => {
    if (!isCallable(args[1])) return Reflect.apply(real, self, args);
    const scope = openSuite(contextScope(), String(args[0]));
    const suite = runIn(scope, () => Reflect.apply(real, self, args)) as Result;
    suites.set(suite.id, scope);
    return suite;
  };
  for (const key of env ? ["describe", "fdescribe", "xdescribe"] : []) hookAt(globalThis, key, describe);
}
