import { warn } from "../../core/bypass.ts";
import { overlap, runningUnder } from "../../core/running.ts";
import type { Scope, Slot } from "../../core/scope.ts";
import { showPlace, toFrames } from "../../core/stack.ts";
import type { Target } from "../../interception/wrapper.ts";
import { type Call, stackOf } from "../call.ts";
import type { Condition } from "../conditions/condition.ts";
import { findCondition, isTraced } from "../conditions/store.ts";
import { fakeFor, layersOf } from "../layer.ts";
import { TRACE_DEPTH } from "../traces/trace.ts";
import { showCall, showCondition } from "./difference.ts";

/** Calls that a test's conditions were kept from, reported at its end if they never answered another. */
const STRAYS: Slot<Map<Condition, string>> = {
  key: "strays",
  copy: () => new Map(),
  dispose(strays): void {
    for (const [condition, message] of strays) if (!condition.used) warn(message);
  },
};

export function warnIfUnused(scope: Scope, condition: Condition, message: string): void {
  scope.own(STRAYS, () => new Map()).set(condition, message);
}

function hasOtherFake(rival: Scope, scope: Scope, target: Target): boolean {
  return layersOf(target).some(({ slot, answer }) => slot && answer && rival.find(slot) !== scope.find(slot));
}

function rivalsUnder(from: Scope, scope: Scope, target: Target): Scope[] | undefined {
  const rivals = runningUnder(from).filter(
    (rival) => isTraced(rival, target) || hasOtherFake(rival, scope, target),
  );
  return rivals.length > 0 ? rivals : undefined;
}

/** The running tests that a call in `scope` may have been meant for, though it is not theirs. */
export function rivalsOf(scope: Scope, target: Target): Scope[] | undefined {
  const from = scope.running?.size ? scope : scope.endedTest() ? scope.root() : undefined;
  return from && rivalsUnder(from, scope, target);
}

/** Keeps a call that belongs to no running test from missing their conditions in silence. */
export function checkRivals(call: Call, rivals: readonly Scope[]): void {
  const own = findCondition(call);
  for (const rival of rivals) {
    const condition = findCondition({ ...call, scope: rival });
    const isFaked = hasOtherFake(rival, call.scope, call.door.target) && fakeFor({ ...call, scope: rival });
    if (condition === own && (own || !isFaked)) continue;
    const what = `${showCall(call.door.target, call.args)} at ${showPlace(toFrames(stackOf(call, TRACE_DEPTH)))}`;
    const ended = call.scope.endedTest();
    if (!ended) throw overlap(what, call.scope);
    if (!condition) continue;
    warnIfUnused(
      rival,
      condition,
      `${showCondition(condition)} didn't answer ${what}, because that is work left by the test ${JSON.stringify(ended.name)}. Start what tests share in a before hook.`,
    );
  }
}
