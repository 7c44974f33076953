import { readOptions } from "../../calls/user-values.ts";
import { unmocked } from "../../core/bypass.ts";
import { callScope } from "../../core/running.ts";
import { invalid } from "../../core/wording.ts";
import { type Duration, parseDuration, shift } from "./calendar/duration.ts";
import { between, type Instant, instantAt } from "./calendar/instant.ts";
import { type Moment, parseMoment } from "./calendar/moment.ts";
import { checkZone, clockChanges, DAY, localTime, toInstant, toLocal } from "./calendar/zone.ts";
import { referenceOf } from "./state.ts";

/** A moment that often breaks code, and the zone in which it does. */
export interface TrickyMoment extends Date {
  zone: string;
  /** For a test's name, such as `"leap day, 2024-02-29 00:00:00.000 in Europe/Paris"`. */
  label: string;
}

export interface TrickyOptions {
  /** By default, the clock's zone. */
  zones?: readonly string[];
  /** In place of the month ends, the leap day, the new year and the clock changes. */
  dates?: readonly string[];
  /** The times of day on each date. By default, its first and its last millisecond. */
  times?: readonly string[];
}

/** A leap year that is over, so the list is the same on every day and with every release of the zone data. */
const YEAR = 2024;
const MOST_MOMENTS = 1_000_000;
const IN_UTC = { now: (): Instant => instantAt(0), zone: (): string => "UTC" };

function defaultDates(): [name: string, date: number][] {
  const monthEnds = Array.from({ length: 12 }, (_, month): [string, number] => [
    month === 1 ? "leap day" : month === 11 ? "year end" : "month end",
    localTime(YEAR, month + 1, 0),
  ]);
  return [
    ...monthEnds,
    ["new year", localTime(YEAR + 1, 0, 1)],
    ["end of a short February", localTime(YEAR + 1, 2, 0)],
  ];
}

function toTricky(name: string, instant: number, zone: string): TrickyMoment {
  const local = new Date(toLocal(zone, instant)).toISOString().slice(0, -1).replace("T", " ");
  return Object.assign(new Date(instant), { zone, label: `${name}, ${local} in ${zone}` });
}

/**
 * Month ends, the leap day, the year's end and each zone's clock changes, for a table test.
 *
 * ```ts
 * import assert from "node:assert";
 * import { clock, trickyMoments } from "internal-mocker/clock";
 *
 * for (const moment of trickyMoments({ zones: ["Europe/Paris"] })) {
 *   clock.do(moment, () => assert.ok(clock.now("tomorrow") > new Date(), moment.label), { zone: moment.zone });
 * }
 * ```
 */
export function trickyMoments(given: TrickyOptions = {}): TrickyMoment[] {
  const call = "trickyMoments";
  return unmocked(() => {
    const options = readOptions(call, given, ["zones", "dates", "times"]);
    for (const [key, list] of Object.entries(options)) {
      if (list !== undefined && !(Array.isArray(list) && list.length > 0))
        throw invalid(call, key, list, "Pass a list with at least one entry.");
    }
    const { zones = [referenceOf(callScope()).zone()], times = ["00:00", "23:59:59.999"] } = options;
    const read = (text: string): number => parseMoment(call, text, IN_UTC).whole;
    const dates = options.dates?.map((text): [string, number] => [
      "given date",
      Math.floor(read(text) / DAY) * DAY,
    ]);
    return zones.flatMap((typed) => {
      const zone = checkZone(call, typed);
      const days = (dates ?? defaultDates()).flatMap(([name, date]) =>
        times.map((time) => toTricky(name, toInstant(zone, date + read(`today ${time}`)), zone)),
      );
      const changes = (dates ? [] : clockChanges(zone, YEAR)).flatMap((instant) => [
        toTricky("before the clocks change", instant - 1, zone),
        toTricky("after the clocks change", instant, zone),
      ]);
      return [...days, ...changes].sort((a, b) => a.getTime() - b.getTime());
    });
  });
}

function range(call: string, first: Moment, last: Moment): [Instant, Instant] {
  const reference = referenceOf(callScope());
  const [from, to] = [parseMoment(call, first, reference), parseMoment(call, last, reference)];
  if (between(from, to) < 0) throw invalid(call, "the last moment", last, "It must not be before the first.");
  return [from, to];
}

/**
 * `count` moments at even distances, from `first` to `last`.
 *
 * ```ts
 * import assert from "node:assert";
 * import { momentsBetween } from "internal-mocker/clock";
 *
 * assert.deepEqual(momentsBetween(0, 100, 3).map(Number), [0, 50, 100]);
 * ```
 */
export function momentsBetween(first: Moment, last: Moment, count: number): Date[] {
  return unmocked(() => {
    const [from, to] = range("momentsBetween", first, last);
    if (!Number.isInteger(count) || count < 1 || count > MOST_MOMENTS) {
      throw invalid("momentsBetween", "the count", count, `Pass a whole number from 1 to ${MOST_MOMENTS}.`);
    }
    const step = between(from, to) / Math.max(1, count - 1);
    return Array.from({ length: count }, (_, index) => new Date(from.whole + Math.round(step * index)));
  });
}

/**
 * The moments from `first` up to `last`, a step apart. Each is counted from the first, so month ends stay month ends.
 *
 * ```ts
 * import assert from "node:assert";
 * import { momentsEvery } from "internal-mocker/clock";
 *
 * assert.deepEqual(momentsEvery("2024-01-31", "2024-03-31", "1 month").map((date) => date.getDate()), [31, 29, 31]);
 * ```
 */
export function momentsEvery(first: Moment, last: Moment, step: Duration): Date[] {
  const call = "momentsEvery";
  return unmocked(() => {
    const [from, to] = range(call, first, last);
    const span = parseDuration(call, step);
    const zone = referenceOf(callScope()).zone();
    const at = (index: number): Instant => shift(call, from, span, index, () => zone);
    if (!(between(from, to) / between(from, at(1)) < MOST_MOMENTS)) {
      throw invalid(
        call,
        "the step",
        step,
        `It must be above zero, and give at most ${MOST_MOMENTS} moments.`,
      );
    }
    const moments: Date[] = [];
    for (let next = from; between(next, to) >= 0; next = at(moments.length))
      moments.push(new Date(next.whole));
    return moments;
  });
}
