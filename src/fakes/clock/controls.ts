import { checkIntercepting } from "../../api/prepare.ts";
import { readOptions } from "../../calls/user-values.ts";
import { unmocked } from "../../core/bypass.ts";
import { andFinally } from "../../core/callable.ts";
import { change } from "../../core/change.ts";
import { callScope } from "../../core/running.ts";
import { PartialScope, runIn, type Scope } from "../../core/scope.ts";
import { checkFunction, invalid } from "../../core/wording.ts";
import { type Duration, parseDuration, shift } from "./calendar/duration.ts";
import { between, type Instant } from "./calendar/instant.ts";
import { type Moment, parseMoment } from "./calendar/moment.ts";
import { checkZone } from "./calendar/zone.ts";
import { announce, changeClock, fakeClock, setRegion, stateOf } from "./changes.ts";
import { ownSchedule, REGION, referenceOf, SCHEDULE } from "./state.ts";
import { Timeline, type TimerMode } from "./timeline.ts";
import type { Run, Schedule } from "./timers/schedule.ts";

export interface FreezeOptions {
  /** How fast the clock runs from the moment on. 0 by default. */
  speed?: number;
  /** "manual" timers follow the fake clock; "auto" ones end at once, in order, and move it. */
  timers?: "manual" | "auto" | "real";
  zone?: string;
}

export function checkRate(call: string, rate: unknown): number {
  if (typeof rate === "number" && rate >= 0 && rate < Infinity) return rate;
  throw invalid(
    call,
    "the rate",
    rate,
    "Pass a finite number that isn't negative: time can't run backwards.",
  );
}

export function freeze(
  call: string,
  scope: Scope,
  moment: Moment,
  given: FreezeOptions,
  otherwise: TimerMode,
): void {
  const options = readOptions(call, given, ["speed", "timers", "zone"]);
  const { speed = 0, timers } = options;
  if (![undefined, "manual", "auto", "real"].includes(timers))
    throw invalid(call, "timers", timers, 'Pass "manual", "auto" or "real".');
  checkRate(call, speed);
  const zone = options.zone === undefined ? undefined : checkZone(call, options.zone);
  const instant = parseMoment(call, moment, { ...referenceOf(scope), ...(zone && { zone: () => zone }) });
  if (zone) setRegion(scope, { zone });
  fakeClock(scope, speed, timers ?? otherwise).timeline.setWall(instant);
}

export function setRate(call: string, next: (rate: number) => unknown): number {
  return changeClock(
    call,
    (scope) => fakeClock(scope, checkRate(call, next(stateOf(scope).speed))).timeline.rate,
  );
}

export function moved(
  call: string,
  scope: Scope,
  duration: Duration,
  times: number,
): [from: Instant, to: Instant] {
  const { now, zone } = referenceOf(scope);
  const from = now();
  return [from, shift(call, from, parseDuration(call, duration), times, zone)];
}

/** Prepares a run unmocked, and takes it with mocks in force: timers run the user's code. */
export function drive<T>(
  call: string,
  plan: (scope: Scope) => (schedule: Schedule) => Run,
  finish: (schedule: Schedule, run: Run) => T,
): T {
  const [scope, schedule, run] = change(call, (present) => {
    checkIntercepting(call);
    const start = plan(present);
    const own = fakeClock(present);
    return [present, own, start(own)] as const;
  });
  return andFinally(
    () => finish(schedule, run),
    () => {
      schedule.driver.reset();
      announce(scope);
    },
  );
}

export const atOnce = (schedule: Schedule, run: Run): number => schedule.finish(run);
export const byTurns = (schedule: Schedule, run: Run): Promise<number> => schedule.finishAsync(run);

export function elapse<T>(call: string, duration: Duration, finish: (schedule: Schedule, run: Run) => T): T {
  const plan = (scope: Scope): ((schedule: Schedule) => Run) => {
    const milliseconds = between(...moved(call, scope, duration, 1));
    return (schedule) => schedule.elapse(milliseconds);
  };
  return drive(call, plan, finish);
}

/** Runs `fn` on a clock that `set` arranges, and that no other code sees. Conditions and traces stay the test's. */
export function onOwnClock<T>(call: string, fn: () => T, set: (scope: Scope) => void): T {
  checkFunction(call, fn);
  const outer = callScope();
  const partial = new PartialScope(outer, [SCHEDULE, REGION]);
  unmocked(() => {
    checkIntercepting(call);
    set(partial);
  });
  const leave = (): void => {
    const inner = partial.get(SCHEDULE);
    const left = inner?.queue.take(() => true) ?? [];
    const elapsed = inner?.timeline.elapsed() ?? 0;
    if (
      inner &&
      (left.length > 0 || elapsed > (outer.find(SCHEDULE)?.timeline ?? new Timeline()).elapsed())
    ) {
      const schedule = ownSchedule(outer);
      schedule.timeline.keepUpWith(inner.timeline);
      schedule.driver.reset();
      schedule.adopt(inner, left);
    }
    partial.end();
  };
  runIn(partial, () => announce(partial));
  return andFinally(
    () => runIn(partial, fn),
    () => {
      unmocked(leave);
      announce(outer);
    },
  );
}

export function frozenFor<T>(call: string, moment: Moment, fn: () => T, options: FreezeOptions): T {
  return onOwnClock(call, fn, (scope) => {
    const timeline = scope.find(SCHEDULE)?.timeline;
    freeze(call, scope, moment, options, timeline && timeline.monotonicRate === 0 ? timeline.mode : "paced");
  });
}
