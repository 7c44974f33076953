import type { Call } from "../../calls/call.ts";
import { util } from "../../core/common-builtins.ts";
import { addReading, performanceNow } from "../../fakes/clock/readings.ts";
import { ownSchedule, referenceOf } from "../../fakes/clock/state.ts";
import type { Timeline } from "../../fakes/clock/timeline.ts";
import { addWatch, until } from "../../fakes/clock/timers/io-watch.ts";
import { addWait, LONGEST_DELAY, sleep } from "../../fakes/clock/timers/waits.ts";
import { GLOBAL } from "../../interception/module-objects.ts";
import { callReal } from "../../interception/wrapper.ts";

/** Read beside `performance.now`, whose origin it shares. */
let nanosecondsAhead: number | undefined;

function nanoseconds(timeline: Timeline, call: Call): number {
  nanosecondsAhead ??= Math.ceil((callReal(call.wrapper, call.self, []) as number) - performance.now() * 1e6);
  return nanosecondsAhead + Math.round(performanceNow(timeline) * 1e6);
}

function sleepUntil(call: Call): unknown {
  const [given] = call.args;
  const delay = util.types.isDate(given) ? given.getTime() - referenceOf(call.scope).now().whole : given;
  if (typeof delay !== "number") return callReal(call.wrapper, call.self, call.args);
  return sleep(call, Math.max(1, Math.min(LONGEST_DELAY, delay || 1)), undefined, undefined);
}

/** A blocking sleep moves time, and no timer can fire during it. */
function block(call: Call): unknown {
  const [delay] = call.args;
  if (typeof delay !== "number" || !(delay >= 0 && delay < Infinity))
    return callReal(call.wrapper, call.self, call.args);
  const schedule = ownSchedule(call.scope);
  schedule.timeline.advanceTo(schedule.timeline.elapsed() + Math.trunc(delay));
  return schedule.update();
}

export function fakeBunClock(): void {
  addReading(GLOBAL, "Bun.nanoseconds", "monotonic", nanoseconds);
  addWait(GLOBAL, "Bun.sleep", sleepUntil);
  addWait(GLOBAL, "Bun.sleepSync", block);
}

export function watchBunIo(): void {
  addWatch(
    GLOBAL,
    "Bun.spawn",
    until<Bun.Subprocess>((child) => child.exitCode !== null || child.killed),
  );
}
