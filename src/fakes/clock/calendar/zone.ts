import { unmocked } from "../../../core/bypass.ts";
import { didYouMean, invalid } from "../../../core/wording.ts";
import { RealDate, RealDateTimeFormat } from "../real-time.ts";

export const DAY = 86_400_000;
/** The furthest that a Date reaches from the epoch. */
export const LAST_INSTANT = 8.64e15;

/** Offsets come from Intl, which shares its data with Date. Temporal's may be of another release. */
const formats: Map<string, Intl.DateTimeFormat> = new Map();

function formatFor(zone: string): Intl.DateTimeFormat {
  if (!formats.has(zone))
    formats.set(zone, new RealDateTimeFormat("en-US", { timeZone: zone, timeZoneName: "longOffset" }));
  return formats.get(zone) as Intl.DateTimeFormat;
}

export function systemZone(): string {
  return unmocked(() => new RealDateTimeFormat().resolvedOptions().timeZone ?? "UTC");
}

/** A zone's name in its proper letter case. Throws if there is no such zone. */
export function checkZone(call: string, name: unknown): string {
  const typed = typeof name === "string" ? name.trim() : "";
  try {
    const known = formatFor(typed).resolvedOptions().timeZone;
    // Some runtimes would turn an alias into another name.
    return known.toLowerCase() === typed.toLowerCase() || typed === typed.toLowerCase() ? known : typed;
  } catch {
    const remedy = didYouMean(typed, Intl.supportedValuesOf("timeZone"));
    throw invalid(call, "the time zone", name, remedy ?? 'Pass an IANA name such as "Europe/Paris".');
  }
}

/** The last answer is kept, since code often calls several getters of one Date in a row. */
let last = { zone: "", instant: Number.NaN, offset: 0 };

/** How far a zone's clocks are ahead of UTC at an instant, in milliseconds. */
export function offsetAt(zone: string, instant: number): number {
  if (last.instant === instant && last.zone === zone) return last.offset;
  const text = formatFor(zone).format(Math.max(-LAST_INSTANT, Math.min(LAST_INSTANT, instant)));
  const [, sign, hours = 0, minutes = 0, seconds = 0] = /([+−-])(\d+):(\d+)(?::(\d+))?$/.exec(text) ?? [];
  const size = (Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds)) * 1000;
  last = { zone, instant, offset: sign === "+" || size === 0 ? size : -size };
  return last.offset;
}

/** What a zone's clocks show at an instant, as the time value that shows the same in UTC. */
export function toLocal(zone: string, instant: number): number {
  return Number.isNaN(instant) ? instant : instant + offsetAt(zone, instant);
}

/** The instant of a local time, as Date has it: the first of a repeated time, and past the gap for a skipped one. */
export function toInstant(zone: string, local: number): number {
  if (Number.isNaN(local)) return local;
  const [before, after] = [local - offsetAt(zone, local - DAY), local - offsetAt(zone, local + DAY)];
  return toLocal(zone, before) !== local && toLocal(zone, after) === local ? after : before;
}

/** Like `Date.UTC`, but the years 0 to 99 are themselves. */
export function localTime(year: number, month: number, day: number): number {
  return new RealDate(0).setUTCFullYear(year, month, day);
}

export function daysInMonth(year: number, month: number): number {
  return new RealDate(localTime(year, month + 1, 0)).getUTCDate();
}

/** The instants in a year at which a zone's clocks change. */
export function clockChanges(zone: string, year: number): number[] {
  const changes: number[] = [];
  for (let day = localTime(year, 0, 1); day < localTime(year + 1, 0, 1); day += DAY) {
    const offset = offsetAt(zone, day);
    let [low, high] = [day, day + DAY];
    if (offsetAt(zone, high) === offset) continue;
    while (high - low > 1) {
      const middle = Math.floor((low + high) / 2);
      if (offsetAt(zone, middle) === offset) low = middle;
      else high = middle;
    }
    changes.push(high);
  }
  return changes;
}
