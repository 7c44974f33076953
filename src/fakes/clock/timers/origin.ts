import { type Call, stackOf } from "../../../calls/call.ts";
import { SHALLOW } from "../../../calls/caller.ts";
import { isCallable } from "../../../core/callable.ts";
import type { Scope } from "../../../core/scope.ts";
import type { CallSite } from "../../../core/stack.ts";
import { sourceOf } from "../../../interception/disguise.ts";
import { scheduleForTimers } from "../state.ts";
import type { Schedule } from "./schedule.ts";
import type { TimerTraits } from "./timer.ts";

/** Reading a stack costs several times all else that a timer does, so only this many pending ones are sure of a place. */
const MOST_PLACES = 1000;

/** Keeps where a user's timer was set, or else that its callback is a user's. */
export function noteOrigin(call: Call, schedule: Schedule): void {
  if (schedule.queue.size < MOST_PLACES) stackOf(call, SHALLOW);
  else if (call.sites && isCallable(call.args[0])) {
    const code = sourceOf(call.args[0]);
    // All native and bound functions have the same source text, so it doesn't tell them apart.
    if (!code.includes("[native code]")) schedule.usersCode.add(code);
  }
}

/** Whether a timer needs no stack, either for its place or to tell that it isn't one of the runtime's own. */
export function needsNoStack(schedule: Schedule, callback: unknown): boolean {
  return (
    schedule.queue.size >= MOST_PLACES && isCallable(callback) && schedule.usersCode.has(sourceOf(callback))
  );
}

/** What a new timer begins with. */
export function traitsOf(kind: string, scope: Scope, sites: readonly CallSite[] = []): TimerTraits {
  return {
    kind,
    scope,
    sites,
    owner: scheduleForTimers(scope),
    hasRef: true,
    period: 0,
    args: undefined,
    hasMoved: false,
  };
}
