import { builtin } from "../core/builtins.ts";
import { type Callable, isObject, isThenable } from "../core/callable.ts";
import { contextScope, runIn, Scope } from "../core/scope.ts";
import { later } from "../core/turn.ts";
import { stubs } from "../interception/binding.ts";
import { type Hook, hooked } from "../interception/disguise.ts";
import { giveStub } from "../interception/module-objects.ts";
import { hookAt, replace } from "../interception/registry.ts";
import { gone } from "./gone.ts";
import {
  abandon,
  collect,
  endTest,
  hold,
  likeUsers,
  openSuite,
  runStep,
  withBody,
  withChecks,
} from "./lifetime.ts";

/** How this runtime's `node:test` differs. */
export interface NodeTestTraits {
  /** Calls the runner's function on behalf of the user, whose frame is on the stack. */
  forward(fn: Callable, self: unknown, args: unknown[]): unknown;
  /** Whether a test's signal aborts whenever it ends, and not only on a timeout. */
  signalsEnd: boolean;
  /** Told when the module is first asked for. */
  onLoad?(): void;
  /** Told of each test as it starts. */
  onStart?(test: Scope): void;
  /** Waited for after each asynchronous hook or body of a test that lies in a suite or another test. */
  afterInnerStep?(): Promise<void>;
}

interface Context {
  name: string;
  fullName?: string;
  signal?: AbortSignal;
}

export const NODE_TEST = "node:test";
export const NODE_TEST_HOOKED: readonly string[] =
  "after afterEach before beforeEach describe it suite test".split(" ");
const MODIFIERS: readonly string[] = ["skip", "todo", "only", "expectFailure"];

let traits: NodeTestTraits;
const tests: WeakMap<object, Scope> = new WeakMap();
/** The suites and the unfinished tests, by full name: a `beforeEach` runs before its test's body can say where it is. */
const byName: Map<string, Set<Scope>> = new Map();
const unfinished: Set<Scope> = new Set();

function addName(scope: Scope): void {
  byName.set(scope.name, (byName.get(scope.name) ?? new Set<Scope>()).add(scope));
}

function finish(test: Scope): void {
  unfinished.delete(test);
  const named = byName.get(test.name);
  if (named?.delete(test) && named.size === 0) byName.delete(test.name);
  endTest(test);
}

function onAbort(test: Scope): void {
  if (!test.isBusy()) {
    finish(test);
    return;
  }
  // It timed out or was cancelled, and its after-hooks are still to run.
  abandon(test);
  test.ended = true;
  test.timedOut = true;
  const whenIdle = (): void => {
    if (!test.isBusy()) finish(test);
  };
  afterLastHook.set(test, () => later(whenIdle));
  later(whenIdle);
}

/** The runner aborts a test's signal from outside the test, and its listeners are the test's own clean-up. */
function followSignal(signal: AbortSignal, test: Scope): void {
  const { dispatchEvent } = signal;
  const value = (event: Event): boolean => runIn(test, () => dispatchEvent.call(signal, event));
  Object.defineProperty(signal, "dispatchEvent", { value, writable: true, configurable: true });
  signal.addEventListener("abort", () => onAbort(test), { once: true });
}

const afterLastHook: WeakMap<Scope, () => void> = new WeakMap();

/** Ends the tests that are over, where the runner doesn't signal that. */
export function finishIdleTests(): void {
  for (const test of unfinished) if (!test.isBusy()) finish(test);
}

function openTest(context: Context, owner: Scope): Scope {
  if (!traits.signalsEnd) finishIdleTests();
  const name = context.fullName ?? context.name;
  const named = name === context.name ? undefined : byName.get(name.slice(0, -` > ${context.name}`.length));
  const parents = named ? [...named].filter((at) => at.isWithin(owner)) : [];
  const test = new Scope("test", parents.length === 1 ? parents[0] : owner, name);
  tests.set(context, test);
  unfinished.add(test);
  addName(test);
  if (context.signal) followSignal(context.signal, test);
  hookContexts(context);
  traits.onStart?.(test);
  return test;
}

/** The scope of the test that a hook or a body, registered in `owner`, is run for. */
function testFor(context: Context, owner: Scope): Scope {
  const test = tests.get(context) ?? openTest(context, owner);
  if (!test.isWithin(owner) && !test.isBusy()) test.moveUnder(owner);
  return test;
}

function step(scope: Scope, fn: Callable, self: unknown, args: unknown[]): unknown {
  const release = hold(scope);
  // A suite's hook that times out is never heard from again.
  if (scope.kind === "suite")
    (args[0] as Context | undefined)?.signal?.addEventListener("abort", release, { once: true });
  const result = runStep(scope, fn, self, args, () => {
    release();
    afterLastHook.get(scope)?.();
  });
  const after = scope.parent?.parent && traits.afterInnerStep;
  return after && isThenable(result) ? Promise.resolve(result).finally(after) : result;
}

/** Where a registration belongs: in the test that it was called on, or else where its caller runs. */
function ownerOf(self: unknown): Scope {
  return (isObject(self) ? tests.get(self) : undefined) ?? contextScope();
}

function registration(wrap: (owner: Scope, fn: Callable, args: unknown[]) => Callable): Hook {
  return (real, self, args) => {
    const owner = ownerOf(self);
    const result = traits.forward(
      real,
      self,
      withBody(args, (fn) => wrap(owner, fn, args)),
    );
    // A test isn't over while it has subtests to run.
    if (owner.kind === "test" && isThenable(result)) {
      const release = hold(owner);
      result.then(release, release);
    }
    return result;
  };
}

const perTest: Hook = registration((owner, fn) =>
  likeUsers(fn, (self, args) =>
    step(isObject(args[0]) ? testFor(args[0] as never, owner) : owner, fn, self, args),
  ),
);

const body: Hook = registration((owner, fn) =>
  likeUsers(fn, (self, args) => {
    const test = testFor(args[0] as Context, owner);
    return step(test, withChecks(test, fn), self, args);
  }),
);

const perSuite: Hook = registration((owner, fn) =>
  likeUsers(fn, (self, args) => step(owner, fn, self, args)),
);

const describe: Hook = registration((owner, fn, [first]) => {
  const name =
    (typeof first === "string" && first) || (first as Partial<Context>).name || fn.name || "<anonymous>";
  const suite = openSuite(owner, byName.get(owner.name)?.has(owner) ? `${owner.name} > ${name}` : name);
  addName(suite);
  return likeUsers(fn, (self, args) => collect(suite, fn, self, args));
});

const HOOKS: Record<string, Hook> = {
  describe,
  suite: describe,
  test: body,
  it: body,
  beforeEach: perTest,
  afterEach: perTest,
  before: perSuite,
  after: perSuite,
};

const hookedPrototypes: WeakSet<object> = new WeakSet();

function hookContexts(context: Context): void {
  const prototype = Object.getPrototypeOf(context);
  if (hookedPrototypes.has(prototype)) return;
  hookedPrototypes.add(prototype);
  for (const [key, hook] of Object.entries(HOOKS)) hookAt(prototype, key, hook);
}

function hookModule(): object {
  const real = builtin<Callable & Record<string, Callable>>(NODE_TEST);
  const functions = new Map(
    Object.keys(HOOKS).flatMap((key) => (real[key] ? [[real[key], HOOKS[key] as Hook]] : [])),
  );
  const missing = ["describe", "test", "before", "beforeEach"].find((key) => !real[key]);
  if (missing) throw gone(NODE_TEST, missing);
  functions.set(real, body);
  traits.onLoad?.();
  const standIns = new Map<unknown, Callable>();
  for (const [fn, hook] of functions) {
    for (const modifier of MODIFIERS) hookAt(fn, modifier, hook);
    standIns.set(fn, hooked(fn, hook));
  }
  const standIn = standIns.get(real) as Callable;
  for (const key of Object.keys(HOOKS)) {
    const value = standIns.get(real[key]);
    if (value) for (const owner of [real, standIn]) replace(owner, key, value);
  }
  stubs.sync();
  return standIn;
}

/** Gives each test of `node:test` a scope of its own. The module isn't loaded until someone imports it. */
export function isolateNodeTest(given: NodeTestTraits): void {
  traits = given;
  giveStub(NODE_TEST, hookModule);
}

/** Marks each test as running from its first hook on, so that the hooks which we couldn't wrap act on it. */
export function holdEachTest(): void {
  const root = contextScope();
  builtin<{ beforeEach(hook: (context: Context) => void): void }>(NODE_TEST).beforeEach((context) => {
    let release = (): void => {};
    // Added first, so that a test which ends in time isn't taken for a busy one.
    context.signal?.addEventListener("abort", () => release(), { once: true });
    release = hold(testFor(context, root));
  });
}
