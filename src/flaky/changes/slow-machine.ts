import type { Scope } from "../../core/scope.ts";
import { LONGEST_DELAY } from "../../fakes/clock/timers/timer.ts";
import type { Probe } from "./probe.ts";
import { delayOf, standStill, TIMERS, withDelay } from "./timers.ts";

/** A stall matters little beside a longer timer. */
const SHORT_TIMER = 1000;
/** So that a loop leaves some of a test's delay to its other timers. */
const MOST_AT_ONE_PLACE = 3;

/** Stops the process just after each short timer is set, as a busy machine may. */
export function stallAfterTimers(probe: Probe, stall: number): void {
  const stalled = new WeakMap<Scope, string[]>();
  probe.tap(TIMERS, (call, next) => {
    const place = delayOf(call) <= SHORT_TIMER ? probe.placeOf(call) : undefined;
    const result = next(call);
    const places = stalled.get(call.scope) ?? [];
    const isFresh = places.filter((each) => each === place).length < MOST_AT_ONE_PLACE;
    if (place === undefined || !isFresh || !probe.spend(call.scope, stall)) return result;
    stalled.set(call.scope, [...places, place]);
    probe.tell(call.scope, place, `the timer of ${delayOf(call)} ms`);
    standStill(stall);
    return result;
  });
}

/** Makes all timers late in proportion, which keeps their order. Those of the runner keep their time. */
export function delayTimers(probe: Probe, percent: number): void {
  probe.tap(TIMERS, (call, next) => {
    const late = Math.round(delayOf(call) * (1 + percent / 100));
    return next(
      late > delayOf(call) && late <= LONGEST_DELAY && probe.isUsers(call) ? withDelay(call, late) : call,
    );
  });
}
