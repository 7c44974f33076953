import { addHandlerAt } from "../../api/prepare.ts";
import type { Below, Call } from "../../calls/call.ts";
import { GLOBAL } from "../../interception/registry.ts";
import { callReal } from "../../interception/wrapper.ts";
import { toNanoseconds } from "./calendar/instant.ts";
import { localString } from "./local/date-text.ts";
import { RealDate } from "./real-time.ts";
import { REGION, referenceOf, SCHEDULE } from "./state.ts";
import type { Timeline } from "./timeline.ts";

type Reading = (timeline: Timeline, call: Call) => unknown;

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

const WALL: Record<string, Reading> = {
  "Date.now": (timeline) => timeline.wall().whole,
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

/** Read beside `performance.now`, whose origin it shares. */
let nanosecondsAhead: number | undefined;

const MONOTONIC: Record<string, Reading> = {
  "performance.now": (timeline) => timeline.origins.performance + timeline.elapsed(),
  "process.uptime": (timeline) => timeline.origins.uptime + timeline.elapsed() / 1000,
  "process.hrtime.bigint": hrtime,
  "process.hrtime"(timeline, call): unknown {
    // The real function refuses a bad argument in its own words.
    if (call.args[0] !== undefined) callReal(call.wrapper, call.self, call.args);
    const [seconds = 0, nanoseconds = 0] = (call.args[0] ?? []) as number[];
    const time = hrtime(timeline) - BigInt(seconds) * 1_000_000_000n - BigInt(nanoseconds);
    return [Number(time / 1_000_000_000n), Number(time % 1_000_000_000n)];
  },
  "Bun.nanoseconds"(timeline, call): unknown {
    nanosecondsAhead ??= Math.ceil(
      (callReal(call.wrapper, call.self, []) as number) - performance.now() * 1e6,
    );
    return nanosecondsAhead + Math.round((timeline.origins.performance + timeline.elapsed()) * 1e6);
  },
};

/** Makes every clock read the scope's timeline. */
export function fakeReadings(): void {
  for (const [name, read] of Object.entries({ ...WALL, ...MONOTONIC })) {
    const isWall = name in WALL;
    addHandlerAt(GLOBAL, name, {
      name: "clock",
      slot: SCHEDULE,
      answer(call): Below | undefined {
        const timeline = call.scope.find(SCHEDULE)?.timeline as Timeline;
        const readsNothing = call.newTarget !== undefined && call.args.length > 0;
        if (readsNothing || (isWall ? timeline.isReleased : timeline.isMonotonicReal())) return undefined;
        return (given) => read(timeline, given);
      },
    });
  }
}
