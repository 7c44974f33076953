import type { Call } from "../../calls/call.ts";
import { isCallable } from "../../core/callable.ts";
import { util } from "../../core/common-builtins.ts";
import { GLOBAL } from "../../interception/module-objects.ts";
import { callReal } from "../../interception/wrapper.ts";
import { type Gap, refuse } from "../unserved.ts";
import { addReading, passing, performanceNow, type Reading } from "./readings.ts";
import { ownSchedule, referenceOf, SCHEDULE } from "./state.ts";
import type { Timeline } from "./timeline.ts";
import { addWatch, until } from "./timers/io-watch.ts";
import { LONGEST_DELAY } from "./timers/timer.ts";
import { addWait, refuseWait, sleep } from "./timers/waits.ts";
import { stampUuids } from "./timestamps.ts";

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
  return sleep(call, Math.max(0, Math.min(LONGEST_DELAY, delay || 0)), undefined, undefined);
}

/** A blocking sleep moves time, and no timer can fire during it. */
function block(call: Call): unknown {
  const [delay] = call.args;
  if (typeof delay !== "number" || !(delay >= 0 && delay < Infinity))
    return callReal(call.wrapper, call.self, call.args);
  const schedule = ownSchedule(call.scope);
  schedule.timeline.advanceTo(schedule.timeline.elapsed() + Math.trunc(delay));
  return schedule.driver.reset();
}

const nextCronTime: Reading = passing((timeline, [expression, from, ...rest]) => [
  expression,
  from ?? timeline.wall().whole,
  ...rest,
]);

const isExpired: Reading = (timeline, { wrapper, self }) => {
  const real = callReal(wrapper, self, []);
  const { maxAge, expires } = self as Bun.Cookie;
  return maxAge === undefined && expires ? expires.getTime() < timeline.wall().whole : real;
};

const TOKENS: Gap = {
  slot: SCHEDULE,
  misses: ({ scope }) => scope.find(SCHEDULE)?.timeline.isReleased === false,
  reason: "reads the real time, whatever the clock says",
  remedy: "Give it a condition, or call it inside MockerState.real().",
};

export function fakeBunClock(): void {
  addReading(GLOBAL, "Bun.nanoseconds", "monotonic", nanoseconds);
  addWait(GLOBAL, "Bun.sleep", sleepUntil);
  addWait(GLOBAL, "Bun.sleepSync", block);
  addReading(GLOBAL, "Bun.cron.parse", "wall", nextCronTime);
  addReading(GLOBAL, "Bun.Cookie.prototype.isExpired", "wall", isExpired);
  stampUuids(GLOBAL, "Bun.randomUUIDv7", ({ args }) =>
    args.some((arg) => arg !== undefined && typeof arg !== "string"),
  );
  // With a script in place of a function, it installs a system job, which the test's clock doesn't affect.
  refuseWait(GLOBAL, "Bun.cron", ({ args }) => isCallable(args[1]));
  for (const name of ["generate", "verify"]) refuse(GLOBAL, `Bun.CSRF.${name}`, TOKENS);
}

export function watchBunIo(): void {
  addWatch(
    GLOBAL,
    "Bun.spawn",
    until<Bun.Subprocess>((child) => child.exitCode !== null || child.killed),
  );
}
