import type * as Vitest from "vitest";
import type { Scope } from "../../core/scope.ts";
import type { Observer } from "../observer.ts";

type Suite = Vitest.RunnerTestSuite;

/** Puts a file's tests in the observer's order, and skips those that it doesn't keep. */
export function arrangeTasks(suite: Suite, observer: Observer, scopeOf: (suite: Suite) => Scope): void {
  if (observer.isReversed) suite.tasks.reverse();
  for (const task of suite.tasks) {
    if (task.type === "suite") arrangeTasks(task, observer, scopeOf);
    else if (!observer.keeps(scopeOf(suite), task.name)) task.mode = "skip";
  }
}
