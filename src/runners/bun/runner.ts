import { type Callable, isCallable } from "../../core/callable.ts";
import { checkRun } from "../../core/ending.ts";
import { env, WORLD } from "../../core/environment.ts";
import { contextScope, runIn, Scope, tree } from "../../core/scope.ts";
import { builtin, interception } from "../../core/state.ts";
import { moduleObject } from "../../interception/module-objects.ts";
import { hookAt } from "../../interception/registry.ts";
import { stubs } from "../../interception/shared.ts";
import { isRuntimeSite, userSite } from "../call-site.ts";
import { enterFile } from "../files.ts";
import { boundTo, collect, endTest, likeUsers, openSuite, runTest, withBody } from "../lifetime.ts";
import { isolateNodeTest, NODE_TEST } from "../node-test.ts";
import { observer } from "../observer.ts";
import { finishIdleTests } from "../unfinished-tests.ts";
import { takingHandles } from "./expect.ts";
import { fullName, outerRunner } from "./node-test.ts";
import { underObserver } from "./observed.ts";

type TestContext = { task?: { name: string }; signal?: AbortSignal };
type Around = (hook: (run: () => Promise<void>, context: TestContext) => unknown) => void;
type Runner = Record<string, unknown> & { aroundEach: Around; aroundAll: Around };

const root: Scope = tree.ambient;

/** Bun runs a file's tests before it loads the next, so the last file's state can be dropped. */
export function enterTestFile(file: string): void {
  if (tree.ambient !== root) endTest(tree.ambient);
  enterFile(file);
}

/** `describe`, and all that its modifiers return (`describe.concurrent.each(table)`), with bodies in suites. */
function inSuites(runner: Runner, describe: Callable, receiver: unknown): Callable {
  const register = (args: unknown[]): unknown => {
    const owner = contextScope();
    const wrap = (fn: Callable): Callable =>
      likeUsers(fn, (self, given) => {
        const suite = openSuite(owner, String(args[0]));
        runner.aroundAll((run) => runIn(suite, run));
        return collect(suite, fn, self, given);
      });
    const hasBody = args.length > 1 || describe.name === "describe";
    return Reflect.apply(
      describe,
      receiver,
      hasBody && !isRuntimeSite(userSite()) ? withBody(args, wrap) : args,
    );
  };
  return new Proxy(describe, {
    get(_, key): unknown {
      const value: unknown = Reflect.get(describe, key);
      return isCallable(value) && !(key in Function.prototype) ? inSuites(runner, value, describe) : value;
    },
    apply(_, __, args): unknown {
      // Bun reads a suite's line from the frame below this one, which a tail call drops.
      if (args.length > 1) return register(args);
      const result = register(args);
      return isCallable(result) ? inSuites(runner, result, undefined) : result;
    },
  });
}

function openTest(context: TestContext): Scope {
  finishIdleTests();
  const parent = contextScope();
  return new Scope("test", parent, () => fullName(parent, context.task?.name ?? ""));
}

/** Gives the suites that are written with this module's functions their scopes. */
function hookSuites(module: string, hooks: readonly string[]): void {
  const runner = builtin<Runner>(module);
  for (const key of ["describe", "xdescribe", "fdescribe", "suite"])
    if (isCallable(runner[key])) runner[key] = inSuites(runner, runner[key], undefined);
  // The observer, which a world may bring, comes later than this.
  for (const key of env(WORLD) && module === "bun:test" ? ["describe", "test", "it"] : [])
    runner[key] = underObserver(key === "describe" ? "suite" : "test", runner[key] as Callable);
  for (const key of hooks) {
    hookAt(runner, key, (real, self, args) => {
      const owner = contextScope();
      return Reflect.apply(
        real,
        self,
        isRuntimeSite(userSite()) ? args : withBody(args, (fn) => boundTo(owner, fn)),
      );
    });
  }
  runner.expect = takingHandles(runner);
  // A preload's own import of bun:test is linked already, and every file would share its old functions.
  (runner.mock as { module: Callable }).module(module, () => ({ ...runner, default: runner }));
}

/** Gives each file, suite and test a scope of its own. Says whether this is `bun test` at all. */
export function isolateBunTests(): boolean {
  const runner = builtin<Runner>("bun:test");
  try {
    runner.aroundEach((run, context) => runTest(openTest(context), run, context));
  } catch {
    // Hooks throw outside `bun test`, and nothing else tells.
    return false;
  }
  isolateNodeTest({
    forward: Reflect.apply,
    aborts: "never",
    onHooked: stubs.sync,
    outer: outerRunner(runner.aroundAll),
  });
  // An earlier preload may have linked it already. Otherwise it loads with its first import, which takes milliseconds.
  if (!interception.host?.isFirstPreload) moduleObject(NODE_TEST);
  runner.aroundAll((run) =>
    run()
      .then(() => observer()?.beforeEnd?.())
      .then(checkRun),
  );
  hookSuites("bun:test", ["beforeAll", "afterAll"]);
  // What an import of "vitest" gets. It reads fixtures from a hook's source, so those stay as they are.
  if (builtin("bun:test/vitest")) hookSuites("bun:test/vitest", []);
  return true;
}
