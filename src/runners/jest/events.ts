import { type Callable, isObject } from "../../core/callable.ts";
import { runIn, Scope, tree } from "../../core/scope.ts";
import { checkRun } from "../ending.ts";
import {
  abandon,
  endTest,
  hold,
  likeUsers,
  noteFailure,
  openSuite,
  runStep,
  withChecks,
} from "../lifetime.ts";

interface Block {
  type: "describeBlock";
  name: string;
  parent?: Block;
  children: (Block | Test)[];
  hooks: { type: string; fn: Callable }[];
}

interface Test {
  type: "test";
  name: string;
  parent: Block;
  fn: Callable | undefined;
  errors: unknown[];
}

export interface Event {
  name: string;
  test?: Test;
  describeBlock?: Block;
}

export interface State {
  currentDescribeBlock: Block;
  rootDescribeBlock: Block;
  unhandledErrors: unknown[];
}

/** Jest knows a generator by its class, and drives it itself. */
function inScope(fn: Callable, scopeOf: (self: unknown) => Scope, check = false): Callable {
  if (!String(Reflect.get(fn, Symbol.toStringTag)).startsWith("Generator"))
    return likeUsers(fn, (self, args) => {
      const scope = scopeOf(self);
      return runStep(scope, check ? withChecks(scope, fn) : fn, self, args);
    });
  return function* (this: unknown): Generator {
    const scope = scopeOf(this);
    const steps = fn.call(this) as Generator;
    const method = (key: "next" | "throw") => (value: unknown) => runIn(scope, () => steps[key](value));
    return yield* { [Symbol.iterator]: () => ({ next: method("next"), throw: method("throw") }) };
  };
}

/** Gives each suite and test of one file a scope of its own. The result takes jest-circus's events. */
export function followEvents(file: Scope, onFinish: () => void): (event: Event, state: State) => void {
  const suites = new Map<Block, Scope>();
  const tests = new Map<Test, Scope>();
  const releases = new Map<Test, () => void>();
  /** A hook isn't told its test. It shares a `this` with it, and tests reach their first hook in the order that they start. */
  const contexts = new WeakMap<object, Scope>();
  const unclaimed = new Set<Scope>();

  const suiteOf = (block: Block): Scope => {
    if (block.parent && !suites.has(block)) suites.set(block, openSuite(suiteOf(block.parent), block.name));
    return suites.get(block) ?? file;
  };
  const testOf = (test: Test): Scope => {
    if (!tests.has(test)) tests.set(test, new Scope("test", suiteOf(test.parent), test.name));
    return tests.get(test) as Scope;
  };
  const claim = (self: unknown, scope: Scope): Scope => {
    if (isObject(self)) contexts.set(self, scope);
    unclaimed.delete(scope);
    return scope;
  };
  const wrap = (block: Block): void => {
    const perTest = (self: unknown): Scope =>
      contexts.get(self as object) ?? claim(self, [...unclaimed][0] ?? suiteOf(block));
    for (const hook of block.hooks)
      hook.fn = inScope(hook.fn, hook.type.endsWith("Each") ? perTest : () => suiteOf(block));
    for (const child of block.children) {
      if (child.type === "describeBlock") wrap(child);
      else if (child.fn) child.fn = inScope(child.fn, (self) => claim(self, testOf(child)), true);
    }
  };

  return ({ name, test, describeBlock }, state) => {
    if (name === "setup") tree.collected = (): Scope => suiteOf(state.currentDescribeBlock);
    else if (name === "run_start") {
      tree.collected = undefined;
      wrap(state.rootDescribeBlock);
    } else if (name === "test_started" && test) {
      unclaimed.add(testOf(test));
      releases.set(test, hold(testOf(test)));
    } else if ((name === "test_done" || name === "test_skip") && test && tests.has(test)) {
      releases.get(test)?.();
      if (test.errors.length > 0)
        noteFailure(
          testOf(test),
          testOf(test).steps > 0 && /Exceeded timeout/.test(String(test.errors[0])) ? "timeout" : "error",
        );
      endTest(claim(undefined, testOf(test)));
      tests.delete(test);
    } else if (name === "hook_failure" && !test && describeBlock) {
      // It may have timed out, and is then never heard from again.
      if (!suiteOf(describeBlock).running?.size) abandon(suiteOf(describeBlock));
    } else if (name === "run_finish") {
      for (const suite of suites.values()) endTest(suite);
      onFinish();
      try {
        checkRun();
      } catch (error) {
        state.unhandledErrors.push(error);
      }
    }
  };
}
