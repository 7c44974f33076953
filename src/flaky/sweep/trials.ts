import { instantAt } from "../../fakes/clock/calendar/instant.ts";
import { clockChanges, daysInMonth, localTime, toInstant } from "../../fakes/clock/calendar/zone.ts";
import { toSeconds } from "../../fakes/clock/snapshot.ts";
import type { RunOptions } from "../runs/suite.ts";

/** What one run of a sweep changes. */
export interface Trial {
  label: string;
  /** What it varies. A trial without one is an ordinary day, to compare the others with. */
  varies?: "seed" | "date" | "zone" | "clock change";
  seed?: string;
  /** Epoch milliseconds. */
  at?: number;
  zone?: string;
  /** The clock runs on from `at`. */
  running?: boolean;
}

/** Far east, far west, off the hour, and one whose clocks change. */
export const DEFAULT_ZONES: readonly string[] = [
  "Pacific/Kiritimati",
  "Pacific/Pago_Pago",
  "Asia/Kolkata",
  "America/New_York",
];

const HOUR = 3_600_000;

export function settingsOf({ seed, at, zone, running }: Trial, home: string): RunOptions {
  const time = at === undefined ? undefined : toSeconds(instantAt(at));
  const clock = { version: 1, time, running: running ? { speed: 1, since: Date.now() } : undefined } as const;
  return { world: { seed, seedsEachTest: true, clock }, zone: zone === home ? undefined : zone };
}

/** The flags of the sweep that runs this trial alone. */
export function flagsOf({ seed, at, zone, running }: Trial): string[] {
  const moment = at === undefined ? [] : ["--at", new Date(at).toISOString()];
  return [
    ...moment,
    ...(running ? ["--running"] : []),
    ...(zone ? ["--zone", zone] : []),
    ...(seed ? ["--seed", seed] : []),
  ];
}

/** The next time that a date comes, since a suite may rightly assume that it isn't in the past. */
export function nextDate(
  now: number,
  month: number,
  day: number,
  isRightYear = (_: number): boolean => true,
): number {
  let year = new Date(now).getUTCFullYear();
  while (localTime(year, month, day) <= now || !isRightYear(year)) year++;
  return localTime(year, month, day);
}

/** Noon on days with nothing special about them, in other months and on other days of the week. */
export function ordinaryDays(now: number, home: string): Trial[] {
  return [
    [5, 12],
    [8, 17],
    [1, 10],
  ].map(([month = 0, day = 0]) => {
    const local = nextDate(now, month, day) + 12 * HOUR;
    return { label: new Date(local).toISOString().slice(0, 10), at: toInstant(home, local), zone: home };
  });
}

/** The trials for tricky dates in the `home` zone, then for each other zone's late evening and clock changes. */
export function timeTrials(now: number, home: string, zones: readonly string[]): Trial[] {
  const isLeap = (year: number): boolean => daysInMonth(year, 1) === 29;
  const dates: [string, number][] = [
    ["31 January", nextDate(now, 0, 31) + 12 * HOUR],
    ["the end of a short February", nextDate(now, 1, 28, (year) => !isLeap(year)) + 12 * HOUR],
    ["the leap day", nextDate(now, 1, 29, isLeap) + 12 * HOUR],
    ["31 March", nextDate(now, 2, 31) + 12 * HOUR],
    ["the end of a 30-day month", nextDate(now, 3, 30) + 12 * HOUR],
    ["the year's last millisecond", nextDate(now, 11, 31) + 24 * HOUR - 1],
    ["the new year", nextDate(now, 0, 1)],
  ];
  const ordinary = nextDate(now, 5, 12);
  const year = new Date(now).getUTCFullYear();
  return [
    ...dates.map(([label, local]) => ({
      label,
      varies: "date" as const,
      at: toInstant(home, local),
      zone: home,
    })),
    ...zones.flatMap((zone): Trial[] => [
      {
        label: `just after midnight in ${zone}`,
        varies: "zone",
        at: toInstant(zone, ordinary + HOUR / 2),
        zone,
      },
      {
        label: `just before midnight in ${zone}`,
        varies: "zone",
        at: toInstant(zone, ordinary + 23.5 * HOUR),
        zone,
      },
      ...[...clockChanges(zone, year), ...clockChanges(zone, year + 1)]
        .filter((change) => change > now)
        .slice(0, 2)
        .map((change) => ({
          label: `just before the clocks change in ${zone}`,
          varies: "clock change" as const,
          at: change - HOUR / 2,
          zone,
        })),
    ]),
  ];
}
