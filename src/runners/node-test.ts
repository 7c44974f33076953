import { type Callable, isObject, isThenable } from "../core/callable.ts";
import { contextScope, Scope } from "../core/scope.ts";
import { builtin } from "../core/state.ts";
import { type Hook, hooked } from "../interception/disguise.ts";
import { giveStub } from "../interception/module-objects.ts";
import { hookAt, replace } from "../interception/registry.ts";
import { gone } from "./gone.ts";
import { collect, hold, likeUsers, moveTest, openSuite, runStep, withBody, withChecks } from "./lifetime.ts";
import { noteFacts, observer } from "./observer.ts";
import { observing } from "./registrations.ts";
import { afterLastHook, endWithSignal, finishIdleTests, unfinished } from "./unfinished-tests.ts";

/** A runtime's native runner, which runs each top-level test of `node:test` and gives it a scope. */
export interface OuterRunner {
  /** Called in a suite's body, to put that runner's tests under the suite. */
  enterSuite(suite: Scope): void;
  /** The scope of a test whose first hook is starting. `known` are those that have been given out. */
  startingTest(fullName: string, owner: Scope, known: ReadonlySet<Scope>): Scope | undefined;
  /** Its test that the running code belongs to. */
  presentTest(): Scope | undefined;
}

/** How this runtime's `node:test` differs. */
export interface NodeTestTraits {
  /** Calls the runner's function on behalf of the user, whose frame is on the stack. */
  forward: Hook;
  /** When the runner aborts a test's signal. */
  aborts: "always" | "on a timeout" | "never";
  /** Told once the module has been asked for, and hooked. */
  onHooked(): void;
  outer?: OuterRunner;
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
const hookedPrototypes: Set<object> = new Set();
const suites: Map<string, Scope[]> = new Map();

/** The suites and the unfinished tests of a full name: a `beforeEach` runs before its test's body can say where it is. */
function named(name: string): Scope[] {
  return [...(suites.get(name) ?? []), ...[...unfinished].filter((test) => test.name === name)];
}

function parentOf(fullName: string, name: string, owner: Scope): Scope {
  if (fullName === name) return owner;
  const parents = named(fullName.slice(0, -` > ${name}`.length)).filter((at) => at.isWithin(owner));
  return parents.length === 1 ? (parents[0] as Scope) : owner;
}

function openTest(context: Context, owner: Scope): Scope {
  if (traits.aborts !== "always") finishIdleTests();
  const { name, fullName = name } = context;
  const parent = parentOf(fullName, name, owner);
  const test = traits.outer?.startingTest(fullName, owner, unfinished) ?? new Scope("test", parent);
  test.name = fullName;
  if (test.parent !== parent) moveTest(test, parent);
  tests.set(context, test);
  unfinished.add(test);
  if (traits.aborts !== "never" && context.signal) endWithSignal(context.signal, test);
  hookContexts(context);
  return test;
}

/** The scope of the test that a hook or a body, registered in `owner`, is run for. */
function testFor(context: Context, owner: Scope): Scope {
  const test = tests.get(context) ?? openTest(context, owner);
  if (!test.isWithin(owner)) moveTest(test, owner);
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
  if (!isObject(self) || !hookedPrototypes.has(Object.getPrototypeOf(self))) return contextScope();
  return tests.get(self) ?? traits.outer?.presentTest() ?? contextScope();
}

function registration(wrap: (owner: Scope, fn: Callable, args: unknown[]) => Callable): Hook {
  return (real, self, args, standIn) => {
    const owner = ownerOf(self);
    const result = traits.forward(
      real,
      self,
      withBody(args, (fn) => wrap(owner, fn, args)),
      standIn,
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

const scopedBody: Hook = registration((owner, fn) =>
  likeUsers(fn, (self, args) => {
    const test = testFor(args[0] as Context, owner);
    return step(test, withChecks(test, fn), self, args);
  }),
);

/** The class of test contexts isn't exported, so we take it from the first tests' contexts. */
const showingContext = (fn: Callable): Callable =>
  likeUsers(fn, (self, args) => {
    hookContexts(args[0] as Context);
    return Reflect.apply(fn, self, args);
  });

const body: Hook = (real, self, args, standIn) => {
  const owner = traits.outer && ownerOf(self);
  const hasOuterScope = owner?.kind === "suite" && !owner.test();
  if (!hasOuterScope) return scopedBody(real, self, args, standIn);
  return Reflect.apply(real, self, hookedPrototypes.size > 0 ? args : withBody(args, showingContext));
};

const perSuite: Hook = registration((owner, fn) =>
  likeUsers(fn, (self, args) => step(owner, fn, self, args)),
);

const describe: Hook = registration((owner, fn, [first]) => {
  const name =
    (typeof first === "string" && first) || (first as Partial<Context>).name || fn.name || "<anonymous>";
  const suite = openSuite(owner, named(owner.name).includes(owner) ? `${owner.name} > ${name}` : name);
  suites.set(suite.name, [...(suites.get(suite.name) ?? []), suite]);
  return likeUsers(fn, (self, args) => {
    if (!suite.test()) traits.outer?.enterSuite(suite);
    return collect(suite, fn, self, args);
  });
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

function observed(hook: Hook, ...modifiers: string[]): Hook {
  if (hook !== body && hook !== describe) return hook;
  return observing(hook === body ? "test" : "suite", hook, modifiers);
}

/** A test that calls itself a todo, or skips itself, goes on and may fail. */
const excuse: Hook = (real, self, args) => {
  noteFacts(ownerOf(self), { mayFail: true });
  return Reflect.apply(real, self, args);
};

function hookContexts(context: Context): void {
  const prototype = Object.getPrototypeOf(context);
  if (hookedPrototypes.has(prototype)) return;
  hookedPrototypes.add(prototype);
  for (const [key, hook] of Object.entries(HOOKS)) hookAt(prototype, key, observed(hook));
  if (observer()) for (const key of ["todo", "skip"]) hookAt(prototype, key, excuse);
}

function hookModule(): object {
  const real = builtin<Callable & Record<string, Callable>>(NODE_TEST);
  const functions = new Map(
    Object.keys(HOOKS).flatMap((key) => (real[key] ? [[real[key], HOOKS[key] as Hook]] : [])),
  );
  const missing = ["describe", "test", "before", "beforeEach"].find((key) => !real[key]);
  if (missing) throw gone(NODE_TEST, missing);
  functions.set(real, body);
  const standIns = new Map<unknown, Callable>();
  for (const [fn, hook] of functions) {
    for (const modifier of MODIFIERS) hookAt(fn, modifier, observed(hook, modifier));
    standIns.set(fn, hooked(fn, observed(hook)));
  }
  const standIn = standIns.get(real) as Callable;
  for (const key of Object.keys(HOOKS)) {
    const value = standIns.get(real[key]);
    if (value) for (const owner of [real, standIn]) replace(owner, key, value);
  }
  traits.onHooked();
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
