import type { Scope, Slot } from "../../core/scope.ts";
import { instantAt } from "./calendar/instant.ts";
import type { Reference } from "./calendar/moment.ts";
import { systemZone } from "./calendar/zone.ts";
import { realNow } from "./real-time.ts";
import { Timeline } from "./timeline.ts";
import { Schedule } from "./timers/schedule.ts";

export const SCHEDULE: Slot<Schedule> = {
  key: "clock",
  copy: ({ timeline }) => new Schedule(timeline.copy()),
  reset(present, saved): Schedule {
    const timeline = (saved ?? present.scope?.parent?.find(SCHEDULE))?.timeline.copy() ?? new Timeline();
    timeline.keepUpWith(present.timeline);
    return new Schedule(timeline, present.scope);
  },
  dispose(schedule, scope): void {
    if (scope.timedOut) schedule.driver.warnStuck(`The test ${JSON.stringify(scope.name)} timed out while`);
    schedule.end(scope);
  },
};

export interface Region {
  zone?: string;
  locale?: string;
}

export const REGION: Slot<Region> = { key: "region", copy: (region) => region };

/** The schedule that a scope may change. It starts where the inherited one stands. */
export function ownSchedule(scope: Scope): Schedule {
  const own = scope.get(SCHEDULE);
  if (own) return own;
  const inherited = scope.find(SCHEDULE);
  const schedule = scope.set(SCHEDULE, new Schedule(inherited?.timeline.copy() ?? new Timeline(), scope));
  if (!inherited) return schedule;
  schedule.adopt(
    inherited,
    inherited.queue.take((timer) => timer.traits.scope.isWithin(scope)),
  );
  // A suite has no body that could move its clock. So each test takes over the suite's frozen timers, or they would never fire.
  const isIdle = inherited.timeline.monotonicRate === 0 && inherited.timeline.mode === "manual";
  if (isIdle && scope.kind === "test" && inherited.scope?.kind === "suite")
    schedule.adopt(inherited, inherited.queue.list());
  return schedule;
}

/** Where a scope's new timers go: the schedule that it sees, unless that would outlast its test. */
export function scheduleForTimers(scope: Scope): Schedule {
  const seen = scope.find(SCHEDULE);
  const test = scope.test();
  return seen && (!test || seen.scope?.isWithin(test)) ? seen : ownSchedule(test ?? scope);
}

/** The time and the zone that a scope sees. */
export function referenceOf(scope: Scope): Reference {
  return {
    now: () => scope.find(SCHEDULE)?.timeline.wall() ?? instantAt(realNow()),
    zone: () => scope.find(REGION)?.zone ?? systemZone(),
  };
}
