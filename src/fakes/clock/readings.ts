import type { Below, Call } from "../../calls/call.ts";
import type { Handler } from "../../calls/handler.ts";
import { always } from "../../calls/handler.ts";
import { addHandlerAt } from "../../calls/handler-at.ts";
import { remocked } from "../../core/bypass.ts";
import { refreshImports } from "../../interception/binding.ts";
import { GLOBAL } from "../../interception/module-objects.ts";
import { callReal } from "../../interception/wrapper.ts";
import { toNanoseconds } from "./calendar/instant.ts";
import { localString } from "./local/date-text.ts";
import { RealDate } from "./real-time.ts";
import { REGION, referenceOf, SCHEDULE } from "./state.ts";
import type { Timeline } from "./timeline.ts";
import type { Schedule } from "./timers/schedule.ts";

export type Reading = (timeline: Timeline, call: Call) => unknown;

interface TemporalInstant {
  toZonedDateTimeISO(zone: unknown): Record<string, () => unknown>;
}

function temporalInstant(timeline: Timeline): TemporalInstant {
  const { Instant } = Reflect.get(globalThis, "Temporal") as {
    Instant: new (nanoseconds: bigint) => TemporalInstant;
  };
  const { whole, fraction } = timeline.wall();
  return new Instant(toNanoseconds(whole) + toNanoseconds(fraction));
}

function temporalNow(convert?: string): Reading {
  return (timeline, { args, scope }) => {
    const zoned = temporalInstant(timeline).toZonedDateTimeISO(
      args[0] === undefined ? referenceOf(scope).zone() : args[0],
    );
    return convert ? zoned[convert]?.() : zoned;
  };
}

const dateNow = (timeline: Timeline): number => timeline.wall().whole;
export const performanceNow = (timeline: Timeline): number =>
  timeline.origins.performance + timeline.elapsed();

const WALL: Record<string, Reading> = {
  "Date.now": dateNow,
  Date(timeline, call): unknown {
    const { whole } = timeline.wall();
    if (call.newTarget) return callReal(call.wrapper, call.self, [whole], call.newTarget);
    const region = call.scope.find(REGION);
    return region ? localString(whole, region, "toString") : new RealDate(whole).toString();
  },
  "Temporal.Now.instant": temporalInstant,
  "Temporal.Now.zonedDateTimeISO": temporalNow(),
  "Temporal.Now.plainDateTimeISO": temporalNow("toPlainDateTime"),
  "Temporal.Now.plainDateISO": temporalNow("toPlainDate"),
  "Temporal.Now.plainTimeISO": temporalNow("toPlainTime"),
};

const hrtime = (timeline: Timeline): bigint => timeline.origins.hrtime + toNanoseconds(timeline.elapsed());

const MONOTONIC: Record<string, Reading> = {
  "performance.now": performanceNow,
  "process.uptime": (timeline) => timeline.origins.uptime + timeline.elapsed() / 1000,
  "process.hrtime.bigint": hrtime,
  "process.hrtime"(timeline, call): unknown {
    const [seconds = 0, nanoseconds = 0] = remocked(() => {
      // The real function refuses a bad argument in its own words.
      if (call.args[0] !== undefined) callReal(call.wrapper, call.self, call.args);
      const before = (call.args[0] ?? []) as number[];
      return [before[0], before[1]].map((part) => Number(part ?? 0));
    });
    const time = hrtime(timeline) - BigInt(seconds) * 1_000_000_000n - BigInt(nanoseconds);
    return [Number(time / 1_000_000_000n), Number(time % 1_000_000_000n)];
  },
};

function direct(
  read: (timeline: Timeline) => unknown,
  isReal: (timeline: Timeline) => boolean,
): Handler["direct"] {
  return (scope) => {
    const { timeline } = scope.find(SCHEDULE) as Schedule;
    return (wrapper, self, args) => (isReal(timeline) ? callReal(wrapper, self, args) : read(timeline));
  };
}

const DIRECT: Record<string, Handler["direct"]> = {
  "Date.now": direct(dateNow, (timeline) => timeline.isReleased),
  "performance.now": direct(performanceNow, (timeline) => timeline.isMonotonicReal()),
};

type Clock = "wall" | "monotonic";

/** Answers with a reading of the scope's timeline, unless that clock of it is the real one. */
export function readingHandler(clock: Clock, read: Reading): Handler {
  return {
    name: "clock",
    slot: SCHEDULE,
    skipsCaller: always,
    answer(call): Below | undefined {
      const timeline = call.scope.find(SCHEDULE)?.timeline as Timeline;
      const readsNothing = read === WALL.Date && call.newTarget !== undefined && call.args.length > 0;
      const isReal = clock === "wall" ? timeline.isReleased : timeline.isMonotonicReal();
      return readsNothing || isReal ? undefined : (given): unknown => read(timeline, given);
    },
  };
}

export function addReading(module: string, name: string, clock: Clock, read: Reading): void {
  addHandlerAt(module, name, { ...readingHandler(clock, read), direct: DIRECT[name] });
}

/** The same for a global class that a module exports too. */
export function addConstructor(name: string, module: string, clock: Clock, read: Reading): void {
  for (const place of [GLOBAL, module]) addReading(place, name, clock, read);
  refreshImports();
}

/** For a function that reads the clock only if it is given no time: calls the real one with these arguments. */
export function passing(withTime: (timeline: Timeline, args: unknown[]) => unknown[]): Reading {
  return (timeline, { wrapper, self, args, newTarget }) =>
    remocked(() => callReal(wrapper, self, withTime(timeline, args), newTarget));
}

/** Makes the clocks that all runtimes have read the scope's timeline. */
export function fakeReadings(): void {
  for (const [name, read] of Object.entries(WALL)) addReading(GLOBAL, name, "wall", read);
  for (const [name, read] of Object.entries(MONOTONIC)) addReading(GLOBAL, name, "monotonic", read);
}
