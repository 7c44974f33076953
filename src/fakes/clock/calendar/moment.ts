import { remocked } from "../../../core/bypass.ts";
import { util } from "../../../core/common-builtins.ts";
import { invalid } from "../../../core/wording.ts";
import { RealDate } from "../real-time.ts";
import { inRange, parseDuration, shift, tidy } from "./duration.ts";
import { type Instant, instantAt, plus } from "./instant.ts";
import { checkZone, DAY, daysInMonth, localTime, toInstant, toLocal } from "./zone.ts";

/** A Date, epoch milliseconds, a Temporal value, or text such as `"2024-02-29 12:00"` or `"3 days ago"`. */
export type Moment =
  | Date
  | number
  | string
  | {
      readonly [Symbol.toStringTag]: `Temporal.${"Instant" | "ZonedDateTime" | "PlainDateTime" | "PlainDate"}`;
    };

/** What text is read against. Both are asked for only when the text needs them. */
export interface Reference {
  now(): Instant;
  zone(): string;
}

type Fields = Partial<Record<string, string>>;
type Refuse = (remedy: string) => Error;

const MONTHS: readonly string[] =
  "january february march april may june july august september october november december".split(" ");
const WEEKDAYS: readonly string[] = "sunday monday tuesday wednesday thursday friday saturday".split(" ");
const DAYS_AWAY: Record<string, number> = { yesterday: -1, today: 0, tomorrow: 1 };
/** The names that RFC 2822 gives a fixed offset, in hours. Any other abbreviation is ambiguous. */
const OFFSETS: Record<string, number> = {
  z: 0,
  ut: 0,
  utc: 0,
  gmt: 0,
  est: -5,
  edt: -4,
  cst: -6,
  cdt: -5,
  mst: -7,
  mdt: -6,
  pst: -8,
  pdt: -7,
};

const WEEKDAY = `(?:(?<weekday>(?:${WEEKDAYS.map((name) => name.slice(0, 3)).join("|")})[a-z]*),? )?`;
const DAY_OF_MONTH = String.raw`(?<day>\d{1,2})(?:st|nd|rd|th)?`;
const TIME = String.raw`(?<hour>\d{1,2})(?::(?<minute>\d\d)(?::(?<second>\d\d)(?:[.,](?<fraction>\d+))?)?)? ?(?:(?<half>[ap])\.?m\.?)?`;
const OFFSET = String.raw`(?: ?(?<name>[a-z]{1,5}))?(?: ?(?<sign>[+-])(?<hours>\d{1,2}):?(?<minutes>\d\d)?)?`;
const AT_TIME = `(?:(?:t|,? (?:at )?)${TIME}${OFFSET})?`;
const FORMS: readonly RegExp[] = [
  String.raw`(?<year>\d{4}|[+-]\d{6})[-/](?<month>\d{1,2})[-/](?<day>\d{1,2})${AT_TIME}`,
  String.raw`(?<year>\d{4})(?<month>\d\d)(?<day>\d\d)t(?<hour>\d\d)(?<minute>\d\d)(?<second>\d\d)?${OFFSET}`,
  String.raw`${WEEKDAY}${DAY_OF_MONTH}[ -](?:of )?(?<month>[a-z]{3,})\.?,?[ -](?<year>\d{4})${AT_TIME}`,
  String.raw`${WEEKDAY}(?<month>[a-z]{3,})\.? ${DAY_OF_MONTH},? (?<year>\d{4})${AT_TIME}`,
  `(?<relative>${Object.keys(DAYS_AWAY).join("|")})${AT_TIME}`,
  String.raw`(?=.*(?::|m\.?$))${TIME}${OFFSET}`,
].map((form) => new RegExp(`^${form}$`));
const EXAMPLES =
  'Pass a Date, epoch milliseconds, or text such as "2024-02-29 12:00", "1 March 2024" or "+5 hours".';

function dateOf(fields: Fields, today: () => number, refuse: Refuse): number {
  if (fields.year === undefined) return today() + (DAYS_AWAY[fields.relative ?? "today"] as number) * DAY;
  const { month: typed = "", weekday } = fields;
  const [year, day] = [Number(fields.year), Number(fields.day)];
  const month = /\d/.test(typed) ? Number(typed) - 1 : MONTHS.findIndex((name) => name.startsWith(typed));
  if (month < 0 || month > 11) throw refuse(`There is no month "${typed}".`);
  const length = daysInMonth(year, month);
  if (day < 1 || day > length)
    throw refuse(`There is no such day: that month has ${length} days in ${year}.`);
  const date = localTime(year, month, day);
  const actual = WEEKDAYS[new RealDate(date).getUTCDay()] as string;
  if (weekday && !actual.startsWith(weekday)) throw refuse(`That date is a ${actual}.`);
  return date;
}

function timeOf({ half, ...fields }: Fields, refuse: Refuse): number {
  const [hour = 0, minute = 0, second = 0] = [fields.hour, fields.minute, fields.second].map((text) =>
    Number(text ?? 0),
  );
  const time = ((half ? (hour % 12) + (half === "p" ? 12 : 0) : hour) * 3600 + minute * 60 + second) * 1000;
  if (time > DAY || minute > 59 || second > 59 || (half && (hour < 1 || hour > 12)))
    throw refuse("There is no such time of day.");
  return time;
}

function offsetOf({ name, sign, hours = "0", minutes = "0" }: Fields, refuse: Refuse): number | undefined {
  // In "EST -0500" both parts say the same, and only the number is unambiguous.
  if (sign !== undefined) {
    if (Number(hours) > 23 || Number(minutes) > 59) throw refuse("There is no such offset.");
    return (sign === "-" ? -1 : 1) * (Number(hours) * 60 + Number(minutes)) * 60_000;
  }
  if (name === undefined) return undefined;
  const named = OFFSETS[name];
  if (named === undefined) throw refuse(`"${name}" names no single offset. Write one, as in "+01:00".`);
  return named * 3_600_000;
}

/** Reads the text itself: what `Date.parse` accepts, and what it makes of it, differs between engines. */
function parseText(call: string, given: string, reference: Reference, refuse: Refuse): Instant {
  const bracketed = /\[!?([^\]=]+)\]/.exec(given)?.[1];
  const zone = (): string => (bracketed ? checkZone(call, bracketed) : reference.zone());
  const text = tidy(given.replace(/\[[^\]]*\]|\([^)]*\)/g, ""))
    .replace("noon", "12:00")
    .replace("midnight", "0:00");
  if (text === "now") return reference.now();
  const fields = FORMS.map((form) => form.exec(text)?.groups).find(Boolean);
  if (!fields) {
    const [, sign, ahead, ago] = /^(?:now ?)?([+-]|in )(.+)$|^(.+) ago$/.exec(text) ?? [];
    const duration = ahead ?? ago ?? /^(.+) from now$/.exec(text)?.[1];
    if (duration)
      return shift(call, reference.now(), parseDuration(call, duration), sign === "-" || ago ? -1 : 1, zone);
    const isAmbiguous = /^\d{1,2}[-/.]\d{1,2}[-/.]\d{2,4}\b/.test(text);
    throw refuse(
      isAmbiguous
        ? 'It is ambiguous which part is the day. Write "2024-02-01" or "1 February 2024".'
        : EXAMPLES,
    );
  }
  const today = (): number => Math.floor(toLocal(zone(), reference.now().whole) / DAY) * DAY;
  const local = inRange(call, instantAt(dateOf(fields, today, refuse) + timeOf(fields, refuse))).whole;
  const offset = offsetOf(fields, refuse);
  const whole = offset === undefined ? toInstant(zone(), local) : local - offset;
  if (offset === undefined && fields.hour !== undefined && toLocal(zone(), whole) !== local) {
    throw refuse(`The clocks of ${zone()} skip that time. Give another, or add an offset.`);
  }
  return plus(instantAt(whole), Number(`0.${fields.fraction ?? 0}e3`));
}

export function parseMoment(call: string, moment: unknown, reference: Reference): Instant {
  const refuse: Refuse = (remedy) => invalid(call, "the moment", moment, remedy);
  const plain = remocked(() => plainMoment(moment));
  if (plain === undefined) throw refuse(EXAMPLES);
  return inRange(
    call,
    typeof plain === "number" ? instantAt(plain) : parseText(call, plain, reference, refuse),
  );
}

/** A subclass or a polyfill brings code of the user's. */
function plainMoment(moment: unknown): number | string | undefined {
  const time = util.types.isDate(moment) ? moment.getTime() : moment;
  if (Number.isFinite(time)) return time as number;
  const tag = Object.prototype.toString.call(moment);
  if (typeof moment !== "string" && !tag.startsWith("[object Temporal.")) return undefined;
  // A zoned value's text rounds its offset to the minute.
  return String(tag.includes("Zoned") ? (moment as { toInstant(): unknown }).toInstant() : moment);
}
