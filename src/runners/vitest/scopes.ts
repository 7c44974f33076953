import * as vitest from "vitest";
import { type Callable, isCallable, isThenable } from "../../core/callable.ts";
import { MockerError } from "../../core/error.ts";
import { runIn, Scope, tree } from "../../core/scope.ts";
import { lookAhead } from "../../interception/graph/look-ahead.ts";
import { graph } from "../../interception/graph/state.ts";
import { loading } from "../../interception/loading.ts";
import { checkRun } from "../ending.ts";
import { enterFile } from "../files.ts";
import { boundTo, endTest, likeUsers, openSuite, runTest } from "../lifetime.ts";
import { useVitestMaps } from "./source-maps.ts";

type Suite = vitest.RunnerTestSuite;

/** A suite's hook in its scope, and so the clean-up that it may return. */
function withCleanUp(scope: Scope, hook: Callable): Callable {
  const bound = boundTo(scope, hook);
  const bind = (result: unknown): unknown => (isCallable(result) ? boundTo(scope, result) : result);
  // Vitest keeps a hook's timeout and stack under symbols, which are copied with the rest.
  return likeUsers(hook, (self, args) => {
    const result = Reflect.apply(bound, self, args);
    return isThenable(result) ? result.then(bind) : bind(result);
  });
}

/** Gives each file, suite and test a scope of its own. Called once for each test file, before it loads. */
export function isolateVitest(): void {
  if (!vitest.aroundEach) {
    const reason = "This Vitest has no aroundEach hook, so its tests can't be kept apart.";
    throw new MockerError("UNSUPPORTED", "vitest", reason, "Upgrade to Vitest 4.1 or later.");
  }
  const { TestRunner } = vitest;
  const file = enterFile(vitest.expect.getState().testPath ?? "");
  const suites = new WeakMap<Suite, Scope>();
  const scopeOf = (suite: Suite | undefined): Scope => {
    if (!suite || "filepath" in suite || suite.name === "") return file;
    if (!suites.has(suite)) suites.set(suite, openSuite(scopeOf(suite.suite), suite.name));
    return suites.get(suite) as Scope;
  };
  const enterSuites = (suite: Suite): void => {
    const hooks = TestRunner.getSuiteHooks(suite);
    for (const list of [hooks.beforeAll, hooks.afterAll]) {
      list.splice(0, list.length, ...list.map((hook) => withCleanUp(scopeOf(suite), hook as never) as never));
    }
    for (const task of suite.tasks) if (task.type === "suite") enterSuites(task);
  };

  graph.bypassedBy = "Vitest";
  useVitestMaps();
  lookAhead([file.name]);
  tree.collected = (): Scope => scopeOf(TestRunner.getCurrentSuite().suite);
  // biome-ignore lint/correctness/noEmptyPattern: Vitest reads the fixtures that a hook needs from this pattern
  vitest.aroundAll(async (run, {}, suite) => {
    tree.collected = undefined;
    loading.started = true;
    enterSuites(suite);
    await runIn(file, run).finally(() => endTest(file));
    checkRun();
  });
  vitest.aroundEach((run, { task, signal }) =>
    runTest(new Scope("test", scopeOf(task.suite), task.name), run, { signal }),
  );
}
