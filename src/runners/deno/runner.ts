import { lazy } from "../../core/builtins.ts";
import { type Callable, isCallable, isObject } from "../../core/callable.ts";
import { checkRun } from "../../core/ending.ts";
import { env, WORLD } from "../../core/environment.ts";
import { contextScope, Scope, tree } from "../../core/scope.ts";
import { type CallSite, fileOf } from "../../core/stack.ts";
import { type Hook, hooked } from "../../interception/disguise.ts";
import { moduleObject } from "../../interception/module-objects.ts";
import { hookAt } from "../../interception/registry.ts";
import { stubs } from "../../interception/shared.ts";
import { callFrom, isRuntimeSite, userSite } from "../call-site.ts";
import { endTest, likeUsers, runStep, withBody, withChecks } from "../lifetime.ts";
import { isolateNodeTest, NODE_TEST } from "../node-test.ts";
import { noteFacts, observer } from "../observer.ts";
import { observing } from "../registrations.ts";
import { finishIdleTests } from "../unfinished-tests.ts";
import { takeSuite, warnIfInUnseenSuite } from "./bdd.ts";
import { leaveContext, leaveContextNow } from "./loop-context.ts";

const escapedNames: Map<string, string> = new Map();

/**
 * A site's position is in the source already. An escaped letter, which reports show as it is, keeps Deno from mapping it
 * again. It is the first of the file's name, since coverage knows a test file by the last.
 */
function escapedName(file: string): string {
  if (!escapedNames.has(file)) {
    const name = lazy.path.isAbsolute(file) ? lazy.url.pathToFileURL(file).href : file;
    escapedNames.set(
      file,
      name.replace(/(?<=\/)[\w.-](?=[^/]*$)/, (letter) => `%${letter.charCodeAt(0).toString(16)}`),
    );
  }
  return escapedNames.get(file) as string;
}

/** Told before each test, suite or hook is registered. */
let onRegister: () => void;

function forward(site: CallSite | undefined, fn: Callable, self: unknown, args: unknown[]): unknown {
  onRegister();
  return site ? callFrom(escapedName(fileOf(site)), site, fn, self, args) : Reflect.apply(fn, self, args);
}

/** Deno runs one test of a file at a time, and tells its hooks nothing about it. */
let current: Scope | undefined;

function currentTest(owner: Scope): Scope {
  current ??= new Scope("test", owner);
  return current;
}

function endCurrent(): void {
  if (current) endTest(current);
  current = undefined;
}

function runBody(test: Scope, fn: Callable, self: unknown, args: unknown[]): unknown {
  const context = args.at(-1);
  if (isObject(context) && isCallable(context.step)) {
    test.name = String(context.name);
    noteFacts(test, { identity: fn });
    hookAt(context, "step", observing("test", stepsOf(test)));
  }
  return runStep(test, withChecks(test, fn), self, args);
}

function stepsOf(parent: Scope): Hook {
  return (real, self, args, standIn) => {
    const above = contextScope().isWithin(parent) ? contextScope() : parent;
    const suite = takeSuite(parent.parent, String(isObject(args[0]) ? args[0].name : args[0]));
    suite?.moveUnder(above);
    const step = new Scope("test", suite ?? above);
    const wrapped = withBody(args, (fn) => likeUsers(fn, (inner, given) => runBody(step, fn, inner, given)));
    return (forward(userSite(standIn), real, self, wrapped) as Promise<boolean>)
      .finally(() => endTest(step))
      .finally(leaveContext);
  };
}

function registration(run: typeof runStep): Hook {
  return (real, self, args, standIn) => {
    const site = userSite(standIn);
    const owner = contextScope();
    if (isRuntimeSite(site)) return Reflect.apply(real, self, args);
    takeSuite(owner.parent, owner.name);
    const wrap = (fn: Callable): Callable =>
      likeUsers(fn, (inner, given) => run(currentTest(owner), fn, inner, given));
    return forward(site, real, self, withBody(args, wrap));
  };
}

/** Gives each test of `Deno.test` and `node:test`, and each step, a scope of its own. */
export function isolateDenoTests(beforeRegistering: () => void): void {
  onRegister = beforeRegistering;
  isolateNodeTest({
    forward: (real, self, args, standIn) => forward(userSite(standIn), real, self, args),
    aborts: "on a timeout",
    onHooked: stubs.sync,
    afterInnerStep: leaveContext,
  });
  // A preload's own imports of node:test are linked already, and bind its functions when they are evaluated.
  moduleObject(NODE_TEST);
  tree.changeListeners.push(warnIfInUnseenSuite);
  // Hooks that were added first run first before a test, and last after it.
  Deno.test.beforeEach(leaveContextNow);
  Deno.test.beforeEach(endCurrent);
  Deno.test.afterEach(endCurrent);
  // A test file's isolate has no exit of its own.
  Deno.test.afterAll(checkRun);
  if (env(WORLD)) Deno.test.afterAll(() => observer()?.beforeEnd?.());
  Deno.test.afterAll(finishIdleTests);
  const test = observing("test", registration(runBody));
  const table = observing("test", registration(runBody), ["each"]);
  const each: Hook = (real, self, args) => hooked(Reflect.apply(real, self, args) as Callable, table);
  for (const key of ["beforeEach", "afterEach"]) hookAt(Deno.test, key, registration(runStep));
  for (const key of ["only", "ignore"]) {
    hookAt(Reflect.get(Deno.test, key), "each", each);
    hookAt(Deno.test, key, test);
  }
  hookAt(Deno.test, "each", each);
  hookAt(Deno, "test", test);
}
