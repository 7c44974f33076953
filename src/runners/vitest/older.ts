import type * as Vitest from "vitest";
import { lazy, nodeModule } from "../../core/builtins.ts";
import { tryReading } from "../../core/real-files.ts";
import { Scope, tree } from "../../core/scope.ts";
import { enterFile } from "../files.ts";
import { endTest, hold, openSuite } from "../lifetime.ts";
import { noteFacts, noteFailure, type Observer } from "../observer.ts";
import { arrangeTasks } from "./tasks.ts";

// Before 4.1, Vitest has no hook around a test, and so no adapter. An observer can still follow its tests.

type Suite = Vitest.RunnerTestSuite;
type Task = Vitest.RunnerTask;

/** `state` is a worker's, and `entry` its program. */
export function isOlderVitest(state: object, entry: string): boolean {
  const manifest = tryReading(() => nodeModule.createRequire(entry)("vitest/package.json"));
  return "moduleCache" in state || String(manifest?.version).startsWith("4.0.");
}

/** A worker's state has the task that is running, and has its suite again once its result is final. */
export function followOlderVitest(state: object, observer: Observer): void {
  const suites = new WeakMap<Suite, Scope>();
  const scopeOf = (suite: Suite): Scope => {
    if (!suites.has(suite))
      suites.set(
        suite,
        "filepath" in suite
          ? enterFile(lazy.path.normalize(String(suite.filepath)))
          : openSuite(scopeOf(suite.suite ?? suite.file), suite.name),
      );
    return suites.get(suite) as Scope;
  };
  let current: Task | undefined;
  let leave = (): void => {};
  const enter = (task: Task): void => {
    const test = new Scope("test", scopeOf(task.suite ?? task.file), task.name);
    noteFacts(test, { line: task.location?.line });
    const release = hold(test);
    leave = (): void => {
      const error = task.result?.errors?.[0];
      if (task.result?.state === "fail") noteFailure(test, error);
      release();
      endTest(test);
    };
  };
  const set = (task: Task | undefined): void => {
    if (task === current && task?.type === "test") return;
    leave();
    leave = (): void => {};
    current = task;
    if (task?.type === "test") enter(task);
    else if (task && "filepath" in task && task.tasks.length > 0 && !suites.has(task)) {
      tree.ambient = scopeOf(task);
      arrangeTasks(task, observer, scopeOf);
    }
  };
  Object.defineProperty(state, "current", { get: () => current, set, enumerable: true, configurable: true });
}
