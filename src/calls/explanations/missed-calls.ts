import { unmocked, warn } from "../../core/bypass.ts";
import { overlap, runningUnder } from "../../core/running.ts";
import type { Scope, Slot } from "../../core/scope.ts";
import { showPlace, toFrames } from "../../core/stack.ts";
import type { Target } from "../../interception/wrapper.ts";
import { type Call, stackOf } from "../call.ts";
import type { Condition } from "../conditions/condition.ts";
import { findCondition, isTraced } from "../conditions/store.ts";
import { fakeFor, handlersOf } from "../handler.ts";
import { TRACE_DEPTH } from "../traces/trace.ts";
import { showCall, showCondition } from "./difference.ts";

/** Undefined if there is nothing to say. */
type Explain = () => string | undefined;

/** The calls that a test's conditions missed. Each is reported at the test's end, unless its condition has answered some other call. */
const MISSES: Slot<Map<Condition, Explain>> = {
  key: "misses",
  copy: () => new Map(),
  dispose(misses): void {
    for (const [condition, explain] of misses) {
      const message = condition.usedIn ? undefined : unmocked(explain);
      if (message) warn(message);
    }
  },
};

export function warnIfUnused(scope: Scope, condition: Condition, explain: Explain): void {
  scope.own(MISSES, () => new Map()).set(condition, explain);
}

function hasOtherFake(test: Scope, scope: Scope, target: Target): boolean {
  return handlersOf(target).some(
    ({ slot, answer }) => slot && answer && test.find(slot) !== scope.find(slot),
  );
}

function otherTestsUnder(from: Scope, scope: Scope, target: Target): Scope[] | undefined {
  const otherTests = runningUnder(from).filter(
    (test) => isTraced(test, target) || hasOtherFake(test, scope, target),
  );
  return otherTests.length > 0 ? otherTests : undefined;
}

/** Whether a scope is shared by several running tests, or has outlived its own. */
export function mayBeForOthers(scope: Scope): boolean {
  return scope.running.length > 0 || scope.endedTest() !== undefined;
}

/** The running tests that a call in `scope` may have been meant for, though it is not theirs. */
export function otherTestsOf(scope: Scope, target: Target): Scope[] | undefined {
  if (!mayBeForOthers(scope)) return undefined;
  return otherTestsUnder(scope.running.length > 0 ? scope : scope.root(), scope, target);
}

const warned: WeakSet<Scope> = new WeakSet();

function warnOfRealFiles(what: string, ended: Scope, test: Scope): void {
  if (warned.has(ended)) return;
  warned.add(ended);
  warn(
    `${what} went past the virtual files of ${JSON.stringify(test.name)}, because that is work left by the test ${JSON.stringify(ended.name)}. Start what tests share in a before hook.`,
  );
}

/** Warns when a call that belongs to no running test misses the conditions of the running ones. */
export function checkOtherTests(call: Call, otherTests: readonly Scope[]): void {
  const own = findCondition(call);
  for (const test of otherTests) {
    const condition = findCondition({ ...call, scope: test });
    const isFaked = hasOtherFake(test, call.scope, call.wrapper.target) && fakeFor({ ...call, scope: test });
    if (condition === own && (own || !isFaked)) continue;
    const what = `${showCall(call.wrapper.target, call.args)} at ${showPlace(toFrames(stackOf(call, TRACE_DEPTH)))}`;
    const ended = call.scope.endedTest();
    if (!ended) throw overlap(what, call.scope);
    if (!condition) {
      if (isFaked && call.description.kind === "fs" && !fakeFor(call)) warnOfRealFiles(what, ended, test);
      continue;
    }
    warnIfUnused(
      test,
      condition,
      () =>
        `${showCondition(condition)} didn't answer ${what}, because that is work left by the test ${JSON.stringify(ended.name)}. Start what tests share in a before hook.`,
    );
  }
}
