import { localTime, offsetAt, systemZone, toInstant, toLocal } from "../calendar/zone.ts";
import { RealDate, RealDateTimeFormat, realNow } from "../real-time.ts";
import type { Region } from "../state.ts";

export const TEXT_METHODS = ["toString", "toDateString", "toTimeString"] as const;

const pad = (value: number): string => String(Math.trunc(value)).padStart(2, "0");

/** The zone's long name. For a year that Intl has none for, engines give today's. */
function zoneName(instant: number, zone: string, locale: string | undefined): string {
  const format = new RealDateTimeFormat(locale, { timeZone: zone, timeZoneName: "long" });
  const nameAt = (at: number): string =>
    format.formatToParts(at).find(({ type }) => type === "timeZoneName")?.value ?? "";
  const seasons = (at: number): number[] =>
    [0, 6]
      .map((month) => localTime(new RealDate(at).getUTCFullYear(), month, 1) || at)
      .sort((a, b) => offsetAt(zone, a) - offsetAt(zone, b));
  const name = nameAt(instant);
  if (!/\d/.test(name)) return name;
  const isSummer = offsetAt(zone, instant) > offsetAt(zone, seasons(instant)[0] as number);
  return nameAt(seasons(realNow())[isSummer ? 1 : 0] as number);
}

/** What `toString`, `toDateString` or `toTimeString` gives in a zone. */
export function localString(instant: number, region: Region, method: (typeof TEXT_METHODS)[number]): string {
  if (Number.isNaN(instant)) return "Invalid Date";
  const zone = region.zone ?? systemZone();
  const [weekday, day, month, year, clockTime] = new RealDate(toLocal(zone, instant))
    .toUTCString()
    .replace(",", "")
    .split(" ");
  const date = `${weekday} ${month} ${day} ${year}`;
  if (method === "toDateString") return date;
  const minutes = offsetAt(zone, instant) / 60_000;
  const offset = `${minutes <= -1 ? "-" : "+"}${pad(Math.abs(minutes) / 60)}${pad(Math.abs(minutes) % 60)}`;
  const time = `${clockTime} GMT${offset} (${zoneName(instant, zone, region.locale)})`;
  return method === "toString" ? `${date} ${time}` : time;
}

const UTC_DATE = /^(\d{4}|[+-]\d{6})(-\d\d){0,2}$/;
const ISO_LOCAL = /^(\d{4}|[+-]\d{6})(-\d\d){0,2}T[\d:.]+$/i;
const HAS_OFFSET = /(\b|\d)(z|utc?|gmt|[ecmp][sd]t)\b|:\d\d(\.\d+)?( ?[ap]m)? *[+-]\d/i;

/** What the engine's own `Date.parse` would give in a zone. */
export function parseLocal(text: string, zone: string): number {
  const real = RealDate.parse(text);
  const bare = text.replace(/\(.*\)/, "").trimEnd();
  if (Number.isNaN(real) || UTC_DATE.test(text) || HAS_OFFSET.test(bare)) return real;
  const local = RealDate.parse(bare + (ISO_LOCAL.test(bare) ? "Z" : " UTC"));
  return toInstant(zone, Number.isNaN(local) ? toLocal(systemZone(), real) : local);
}
