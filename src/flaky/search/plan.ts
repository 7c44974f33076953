import { clockChanges, DAY, daysInMonth, toLocal } from "../../fakes/clock/calendar/zone.ts";
import type { Use, Variation } from "../changes/variation.ts";
import type { Attempt } from "../races/queues.ts";
import { nextDate } from "../sweep/trials.ts";
import { CAUSES, type Cause, causesIn, without } from "./causes.ts";

export const HOUR = 3_600_000;
/** How long a call, a socket or the process is held up, in milliseconds. */
export const DELAY = 200;

/** A local time, counted as if it were in UTC, in the form that a variation has. */
export const showLocal = (local: number): string => new Date(local).toISOString().slice(0, 16);

/** What the first runs have shown. */
export interface Learned {
  uses: ReadonlySet<Use>;
  tests: number;
  /** For each test, the calls that other work could overtake. */
  queues: readonly (readonly Attempt[])[];
}

export function canMatter(cause: Cause, { uses, tests }: Learned): boolean {
  return cause === "order" ? tests > 1 : CAUSES[cause].needs.some((use) => uses.has(use));
}

/** The runs at other dates. Each may also change the zone, locale or listing, and a failure is then traced to one change. */
function calendar(now: number): Variation[] {
  const home = new Intl.NumberFormat().resolvedOptions().locale.slice(0, 2);
  const [first, second] = ["de-DE", "sv-SE", "en-US"].filter((locale) => !locale.startsWith(home));
  const isLeap = (year: number): boolean => daysInMonth(year, 1) === 29;
  const june = nextDate(now, 5, 8);
  const saturday = june + (6 - new Date(june).getUTCDay()) * DAY;
  const zone = "America/New_York";
  const year = new Date(now).getUTCFullYear();
  const changes = [...clockChanges(zone, year), ...clockChanges(zone, year + 1)].filter((at) => at > now);
  return [
    { at: showLocal(nextDate(now, 0, 1)), locale: first, listing: "reversed" },
    { at: showLocal(nextDate(now, 11, 31) + 22.5 * HOUR), zone: "Pacific/Pago_Pago", listing: "sorted" },
    { at: showLocal(nextDate(now, 0, 31) + 23.5 * HOUR), locale: second },
    { at: showLocal(saturday + 6.5 * HOUR), zone: "Pacific/Kiritimati" },
    { at: showLocal(nextDate(now, 1, 29, isLeap) + 12 * HOUR), zone: "Asia/Kolkata" },
    // An earlier hour would come twice in the autumn.
    ...changes.slice(0, 2).map((at) => ({ at: showLocal(toLocal(zone, at - 1.5 * HOUR)), zone })),
  ];
}

/** The first of each list, then the second of each, and so on. */
function inTurns<T>(lists: readonly (readonly T[])[]): T[] {
  const longest = lists.reduce((most, { length }) => Math.max(most, length), 0);
  return Array.from({ length: longest }, (_, index) =>
    lists.flatMap((list) => list.slice(index, index + 1)),
  ).flat();
}

/** `basic` are the runs that every search should have. `more` fill what is left of `budget`, the most useful first. */
export function planFor(
  learned: Learned,
  now: number,
  budget: number,
): { basic: Variation[]; more: Variation[] } {
  const { uses, queues } = learned;
  const mattering = (list: readonly Variation[]): Variation[] => {
    const cut = list.map((variation) =>
      causesIn(variation)
        .filter((cause) => !canMatter(cause, learned))
        .reduce(without, variation),
    );
    const unique = new Map(cut.map((variation) => [JSON.stringify(variation), variation]));
    return [...unique.values()].filter((variation) => causesIn(variation).length > 0);
  };
  const some = (count: number, variation: Variation): Variation[] => Array(count).fill(variation);
  const isRandom = uses.has("random");
  const depth = Math.min(
    budget,
    queues.reduce((most, { length }) => Math.max(most, length), 0),
  );
  const slowCalls = Array.from({ length: depth }, (_, index) => ({
    slowCalls: queues.flatMap((queue) => queue[index]?.key ?? []),
  }));
  const lanes: Variation[][] = [
    calendar(now),
    [{ isReversed: true }],
    [{ stall: DELAY }, { lateTimers: 30 }, { stall: DELAY / 5 }],
    [
      ...slowCalls.slice(0, 1),
      ...(uses.has("calls") ? [{ lateCalls: DELAY }] : []),
      ...(uses.has("sockets") ? [{ lateData: DELAY }] : []),
    ],
    [{ ticks: "still" }, { ticks: "each" }, { ticks: "second-end" }],
    [{ takesPorts: true }],
    [{ waitsForLeftovers: true }],
  ];
  // Which of two ids of one millisecond sorts first is up to the seed, so that run is made with many.
  const still = isRandom && uses.has("clock") ? some(8, { ticks: "still" }) : [];
  const more = [
    ...inTurns([
      still.slice(0, 4),
      slowCalls.slice(1, 3),
      still.slice(4),
      mattering([{ ticks: "later-second-end" }]),
    ]),
    ...slowCalls.slice(3),
    ...(isRandom ? some(budget, {}) : []),
  ];
  // Each run has a seed of its own. Each search has others, since a database may remember the last one's "random" ids.
  let seed = now % 1_000_000;
  const seeded = (variation: Variation): Variation => (isRandom ? { ...variation, seed: ++seed } : variation);
  return { basic: inTurns(lanes.map(mattering)).map(seeded), more: more.map(seeded) };
}
