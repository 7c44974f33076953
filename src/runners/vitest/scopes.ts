import type * as Vitest from "vitest";
import { type Callable, isCallable, isThenable } from "../../core/callable.ts";
import { checkRun } from "../../core/ending.ts";
import { runIn, Scope, tree } from "../../core/scope.ts";
import { importLog } from "../../interception/loading.ts";
import { enterFile } from "../files.ts";
import { gone } from "../gone.ts";
import { boundTo, endTest, hold, likeUsers, openSuite, runTest } from "../lifetime.ts";
import { observer } from "../observer.ts";
import { arrangeTasks } from "./tasks.ts";

type Suite = Vitest.RunnerTestSuite;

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

/** An `aroundAll` hook is a step of its suite before and after the tests, and not while they run. */
function aroundTests(scope: Scope, hook: Callable): Callable {
  return likeUsers(hook, async (self, [run, ...rest]) => {
    let release = hold(scope);
    const runTests = async (): Promise<unknown> => {
      release();
      try {
        return await (run as Callable)();
      } finally {
        release = hold(scope);
      }
    };
    try {
      return await runIn(scope, () => hook.call(self, runTests, ...rest));
    } finally {
      release();
    }
  });
}

/** Vitest takes its DOM down after a file, and the timers that were left fire without one. */
async function withoutDom(wait: () => Promise<void>): Promise<void> {
  const state = Reflect.get(globalThis, "__vitest_worker__") as Vitest.WorkerGlobalState | undefined;
  const keys = /dom$/.test(state?.environment?.name ?? "") ? ["window", "document"] : [];
  const saved = keys.map((key) => [key, Object.getOwnPropertyDescriptor(globalThis, key)] as const);
  for (const key of keys) Reflect.deleteProperty(globalThis, key);
  await wait();
  for (const [key, descriptor] of saved) if (descriptor) Reflect.defineProperty(globalThis, key, descriptor);
}

/** Gives one file, and each of its suites and tests, a scope of its own. Called before the file loads. */
export function isolateFile(vitest: typeof Vitest, path: string): void {
  const { TestRunner } = vitest;
  const missing = Object.entries({
    aroundAll: vitest.aroundAll,
    aroundEach: vitest.aroundEach,
    getCurrentSuite: TestRunner?.getCurrentSuite,
    getSuiteHooks: TestRunner?.getSuiteHooks,
  }).find(([, part]) => !part);
  if (missing) throw gone("Vitest", `${missing[0]} (4.1 has it)`);
  const file = enterFile(path);
  const top = TestRunner.getCurrentSuite().suite;
  const suites = new Map<Suite, Scope>();
  const scopeOf = (suite: Suite | undefined): Scope => {
    if (!suite || "filepath" in suite || suite === top) return file;
    if (!suites.has(suite)) suites.set(suite, openSuite(scopeOf(suite.suite), suite.name));
    return suites.get(suite) as Scope;
  };
  const enterSuites = (suite: Suite): void => {
    const hooks = TestRunner.getSuiteHooks(suite);
    const scope = scopeOf(suite);
    const wrapAll = (list: unknown[], wrap: typeof withCleanUp): unknown =>
      list.splice(0, list.length, ...list.map((hook) => wrap(scope, hook as Callable)));
    for (const list of [hooks.beforeAll, hooks.afterAll]) wrapAll(list, withCleanUp);
    // The file's own are under way already, inside ours.
    if (scope !== file) wrapAll(hooks.aroundAll, aroundTests);
    for (const task of suite.tasks) if (task.type === "suite") enterSuites(task);
  };

  tree.collected = (): Scope => scopeOf(TestRunner.getCurrentSuite().suite);
  // biome-ignore lint/correctness/noEmptyPattern: Vitest reads the fixtures that a hook needs from this pattern
  vitest.aroundAll(async (run, {}, suite) => {
    tree.collected = undefined;
    importLog().started = true;
    enterSuites(suite);
    const present = observer();
    if (present) arrangeTasks(suite, present, scopeOf);
    await runIn(file, run).finally(async () => {
      if (present?.beforeEnd) await withoutDom(present.beforeEnd);
      for (const scope of [...suites.values(), file]) endTest(scope);
    });
    checkRun();
  });
  vitest.aroundEach((run, { task, signal }) =>
    runTest(new Scope("test", scopeOf(task.suite), task.name), run, { signal, task }),
  );
}
