import type { Callable } from "../../core/callable.ts";
import { checkRun } from "../../core/ending.ts";
import { runIn, Scope, tree } from "../../core/scope.ts";
import { abandon, endTest, hold, likeUsers, openSuite, runStep, withChecks } from "../lifetime.ts";
import { lineIn, noteFacts, noteFailure, type Observer, observer } from "../observer.ts";

interface Block {
  type: "describeBlock";
  name: string;
  parent?: Block;
  children: (Block | Test)[];
  hooks: { type: string; fn: Callable; parent?: Block; timeout?: number; asyncError?: Error }[];
}

interface Test {
  type: "test";
  name: string;
  parent: Block;
  fn: Callable | undefined;
  errors: unknown[];
  mode?: string;
  failing?: boolean;
  /** Made where the test was registered. */
  asyncError?: Error;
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
function inScope(fn: Callable, scopeOf: () => Scope, check = false): Callable {
  if (!String(Reflect.get(fn, Symbol.toStringTag)).startsWith("Generator"))
    return likeUsers(fn, (self, args) => {
      const scope = scopeOf();
      return runStep(scope, check ? withChecks(scope, fn) : fn, self, args);
    });
  return function* (this: unknown): Generator {
    const scope = scopeOf();
    const steps = fn.call(this) as Generator;
    const method = (key: "next" | "throw") => (value: unknown) => runIn(scope, () => steps[key](value));
    return yield* { [Symbol.iterator]: () => ({ next: method("next"), throw: method("throw") }) };
  };
}

function arrange(block: Block, present: Observer, suiteOf: (block: Block) => Scope): void {
  const { isReversed, beforeEnd: fn } = present;
  if (isReversed) block.children.reverse();
  for (const child of block.children) {
    if (child.type === "describeBlock") arrange(child, present, suiteOf);
    else if (!present.keeps(suiteOf(block), child.name)) child.mode = "skip";
  }
  if (fn && !block.parent)
    block.hooks.push({ type: "afterAll", fn, parent: block, timeout: 60_000, asyncError: new Error() });
}

/** Gives each suite and test of one file a scope of its own. The result takes jest-circus's events. */
export function followEvents(file: Scope, onFinish: () => void): (event: Event, state: State) => void {
  const suites = new Map<Block, Scope>();
  const tests = new Map<Test, Scope>();
  const releases = new Map<Test, () => void>();
  /** A hook isn't told its test, and Jest runs none for a concurrent one. */
  let latest = file;
  const present = observer();
  present?.onFile(file);

  const suiteOf = (block: Block): Scope => {
    if (block.parent && !suites.has(block)) suites.set(block, openSuite(suiteOf(block.parent), block.name));
    return suites.get(block) ?? file;
  };
  const testOf = (test: Test): Scope => {
    const known = tests.get(test);
    if (known) return known;
    const scope = new Scope("test", suiteOf(test.parent), test.name);
    tests.set(test, scope);
    if (present)
      noteFacts(scope, { identity: test, mayFail: test.failing, line: lineIn(test.asyncError, file.name) });
    return scope;
  };
  const wrap = (block: Block): void => {
    for (const hook of block.hooks)
      hook.fn = inScope(hook.fn, () => (hook.type.endsWith("Each") ? latest : suiteOf(block)));
    for (const child of block.children) {
      if (child.type === "describeBlock") wrap(child);
      else if (child.fn) child.fn = inScope(child.fn, () => testOf(child), true);
    }
  };

  return ({ name, test, describeBlock }, state) => {
    if (name === "setup") tree.collected = (): Scope => suiteOf(state.currentDescribeBlock);
    else if (name === "run_start") {
      tree.collected = undefined;
      wrap(state.rootDescribeBlock);
      if (present) arrange(state.rootDescribeBlock, present, suiteOf);
    } else if (name === "test_started" && test) {
      latest = testOf(test);
      releases.set(test, hold(testOf(test)));
    } else if ((name === "test_done" || name === "test_skip") && test && tests.has(test)) {
      releases.get(test)?.();
      if (test.errors.length > 0)
        noteFailure(
          testOf(test),
          [test.errors[0]].flat()[0],
          testOf(test).steps > 0 && /Exceeded timeout/.test(String(test.errors[0])) ? "timeout" : "error",
        );
      endTest(testOf(test));
      tests.delete(test);
    } else if (name === "hook_failure" && !test && describeBlock) {
      // It may have timed out, and is then never heard from again.
      if (suiteOf(describeBlock).running.length === 0) abandon(suiteOf(describeBlock));
    } else if (name === "run_finish") {
      if (state.unhandledErrors.length > 0) noteFailure(file, [state.unhandledErrors[0]].flat()[0]);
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
