import type { Use, Variation } from "../changes/variation.ts";

export type Cause =
  | "zone"
  | "date"
  | "locale"
  | "listing"
  | "port"
  | "order"
  | "leftover"
  | "clock-tick"
  | "slow-machine"
  | "race"
  | "random";

interface About {
  /** The fields of a variation that bring it about. */
  fields: readonly (keyof Variation)[];
  /** The suite must use one of these for it to matter. */
  needs: readonly Use[];
  /** Ends the sentence "The test fails …". */
  when: string;
  mend: string;
}

/** The causes, in the order in which they are suspected. */
export const CAUSES: Readonly<Record<Cause, About>> = {
  zone: {
    fields: ["zone"],
    needs: ["zone"],
    when: "in some time zones",
    mend: 'work in UTC or name the zone, or pin it with clock.setZone("UTC")',
  },
  date: {
    fields: ["at"],
    needs: ["clock"],
    when: "at some dates or times",
    mend: 'mend the code if it is wrong then, or pin the date with clock.freeze("2024-06-12 12:00", { timers: "real" })',
  },
  locale: {
    fields: ["locale"],
    needs: ["locale"],
    when: "in some locales",
    mend: 'pass a locale where the text is made or sorted, or pin it with clock.setLocale("en-US")',
  },
  listing: {
    fields: ["listing"],
    needs: ["listing"],
    when: "on some disks",
    mend: "sort the entries before they are used or compared",
  },
  port: {
    fields: ["takesPorts"],
    needs: ["port"],
    when: "when its port is taken",
    mend: "listen on port 0, and ask the server which port it got",
  },
  order: {
    fields: ["isReversed"],
    needs: [],
    when: "in another order",
    mend: "set up or reset what the tests share in a beforeEach hook",
  },
  leftover: {
    fields: ["waitsForLeftovers"],
    needs: ["timers"],
    when: "when the run lasts a little longer",
    mend: "clear the timer, or wait for it, before the test ends",
  },
  "clock-tick": {
    fields: ["ticks"],
    needs: ["clock"],
    when: "on some ticks of the clock",
    mend: 'allow for the millisecond, or decide when time passes with clock.freeze("now", { timers: "auto" })',
  },
  "slow-machine": {
    fields: ["stall", "lateTimers"],
    needs: ["timers"],
    when: "on a slow machine",
    mend: 'wait for the result itself, give a time limit much more room, or use clock.freeze("now", { timers: "auto" })',
  },
  race: {
    fields: ["slowCalls", "lateData", "lateCalls"],
    needs: ["calls", "sockets"],
    when: "when I/O is slow",
    mend: "await that work, or its event, before the step that depends on it",
  },
  random: {
    fields: ["seed"],
    needs: ["random"],
    when: "with some random values",
    mend: "mend the code if such a value is possible, or pin the values with random.seed(1)",
  },
};

export const ALL_CAUSES = Object.keys(CAUSES) as readonly Cause[];

export function causesIn(variation: Variation): Cause[] {
  return ALL_CAUSES.filter((cause) => CAUSES[cause].fields.some((field) => variation[field] !== undefined));
}

export function without(variation: Variation, cause: Cause): Variation {
  const { fields } = CAUSES[cause];
  return Object.fromEntries(Object.entries(variation).filter(([field]) => !fields.includes(field as never)));
}

const TICKS = {
  each: "each reading of the clock is in a new millisecond",
  "second-end": "a second ends just after the first reading of the clock",
  "later-second-end": "a second ends just after the second reading of the clock",
  "second-start": "a second has just begun",
  still: "two readings of the clock fall in one millisecond, or a timer fires 1 ms early",
} as const;

/** What a variation changes, as a clause. A seed is named only where it is alone. */
export function showVariation(variation: Variation): string {
  const { at, zone, locale, listing, ticks, stall, lateTimers, lateData, lateCalls, slowCalls, seed } =
    variation;
  const parts = [
    at && `the local time is ${at.replace("T", " ")}`,
    zone && `the zone is ${zone}`,
    locale && `the locale is ${locale}`,
    listing && `folders are listed ${listing === "sorted" ? "in order" : "in reverse"}`,
    variation.takesPorts && "a chosen port is taken",
    variation.isReversed && "the tests run in reverse",
    variation.waitsForLeftovers && "the timers that tests leave have time to fire",
    ticks && TICKS[ticks],
    stall && `the process stalls for ${stall} ms after a timer is set`,
    lateTimers && `timers are ${lateTimers}% late`,
    lateData && `sockets get their data ${lateData} ms late`,
    lateCalls && `asynchronous calls start ${lateCalls} ms late`,
    slowCalls && "one call in each test is slow",
    variation.learns && "its calls are recorded",
  ].filter(Boolean);
  return parts.join(", ") || (seed === undefined ? "nothing is changed" : `the seed is ${seed}`);
}
