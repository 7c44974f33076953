import { type Call, stackOf } from "../../../calls/call.ts";
import { SHALLOW } from "../../../calls/caller.ts";
import { isCallable } from "../../../core/callable.ts";
import { sourceOf } from "../../../interception/disguise.ts";
import { SCHEDULE } from "../state.ts";
import type { Schedule } from "./schedule.ts";

/** Reading a stack costs several times all else that a timer does, so only this many pending ones are sure of a place. */
const MOST_PLACES = 1000;

/** The code of the callbacks that users have set beyond that many. The runtime's own timers run other code. */
const usersCode: WeakMap<Schedule, Set<string>> = new WeakMap();

export function needsNoStack({ scope, args }: Call): boolean {
  const schedule = scope.find(SCHEDULE) as Schedule;
  if (schedule.timeline.mode === "real") return true;
  return isCallable(args[0]) && usersCode.get(schedule)?.has(sourceOf(args[0])) === true;
}

/** Keeps where a user's timer was set, or else that its callback is a user's. */
export function noteOrigin(call: Call, schedule: Schedule): void {
  if (schedule.queue.bound < MOST_PLACES) stackOf(call, SHALLOW);
  else if (call.sites && isCallable(call.args[0])) {
    const code = sourceOf(call.args[0]);
    // All native and bound functions read alike.
    if (!code.includes("[native code]"))
      usersCode.set(schedule, (usersCode.get(schedule) ?? new Set<string>()).add(code));
  }
}
