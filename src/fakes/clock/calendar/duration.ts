import { stringOf } from "../../../calls/user-values.ts";
import { didYouMean, invalid } from "../../../core/wording.ts";
import { RealDate } from "../real-time.ts";
import { type Instant, plus } from "./instant.ts";
import { DAY, daysInMonth, LAST_INSTANT, toInstant, toLocal } from "./zone.ts";

/** Milliseconds, a `Temporal.Duration`, or text such as `"1h30m"`, `"2 years"` or `"P1M3D"`. */
export type Duration = number | string | { readonly [Symbol.toStringTag]: "Temporal.Duration" };

/** Months and days are steps in a zone's calendar; the rest is exact time. */
export interface Span {
  months: number;
  days: number;
  milliseconds: number;
}

const UNITS: ReadonlyMap<string, [keyof Span, number]> = new Map(
  (
    [
      ["y yr year", "months", 12],
      ["mo mon month", "months", 1],
      ["w wk week", "days", 7],
      ["d day", "days", 1],
      ["h hr hour", "milliseconds", 3_600_000],
      ["m min minute", "milliseconds", 60_000],
      ["s sec second", "milliseconds", 1000],
      ["ms msec millisecond", "milliseconds", 1],
      ["us µs μs usec microsecond", "milliseconds", 1e-3],
      ["ns nsec nanosecond", "milliseconds", 1e-6],
    ] as const
  ).flatMap(([names, field, size]) =>
    names.split(" ").map((name): [string, [keyof Span, number]] => [name, [field, size]]),
  ),
);

const NUMBER = String.raw`(\d+(?:[.,]\d+)?)`;
const part = (letter: string): string => `(?:${NUMBER}${letter})?`;
const ISO = new RegExp(
  `^p(?=.*\\d)${[..."ymwd"].map(part).join("")}(?:t(?=\\d)${[..."hms"].map(part).join("")})?$`,
);
const ISO_UNITS: readonly string[] = ["y", "mo", "w", "d", "h", "m", "s"];
const TERM = /(\d+(?:\.\d+)?|\.\d+|an?(?= )) ?([a-zµμ]+)(?:,? and |, ?| ?)/gy;
const EXAMPLES = 'Pass milliseconds, or text such as "1h30m", "2 days" or "P1M3D".';

/** Lower case, with single spaces. */
export function tidy(text: string): string {
  return text.trim().toLowerCase().replace(/\s+/g, " ");
}

function termsOf(text: string): [amount: string, unit: string][] | undefined {
  const iso = ISO.exec(text);
  if (iso) return ISO_UNITS.map((unit, index) => [(iso[index + 1] ?? "0").replace(",", "."), unit]);
  const terms = [...text.matchAll(TERM)];
  const isWhole = terms.length > 0 && terms.map(([all]) => all).join("") === text;
  return isWhole
    ? terms.map(([, amount = "", unit = ""]) => [amount.startsWith("a") ? "1" : amount, unit])
    : undefined;
}

export function parseDuration(call: string, duration: unknown): Span {
  const refuse = (remedy: string): Error => invalid(call, "the duration", duration, remedy);
  const isTemporal = Object.prototype.toString.call(duration) === "[object Temporal.Duration]";
  const text =
    typeof duration === "string" || isTemporal ? tidy(stringOf(duration)).replace(/^\+ ?/, "") : "";
  if (text.startsWith("-") || (typeof duration === "number" && duration < 0)) {
    throw refuse("A duration can't be negative. To go back, use clock.rewind() or clock.jumpTo().");
  }
  if (Number.isFinite(duration)) return { months: 0, days: 0, milliseconds: duration as number };
  const terms = termsOf(text);
  if (!terms) throw refuse(/^[\d.]+$/.test(text) ? 'Give it a unit, as in "500 ms".' : EXAMPLES);
  const span: Span = { months: 0, days: 0, milliseconds: 0 };
  for (const [amount, name] of terms) {
    const unit = UNITS.get(name) ?? UNITS.get(name.replace(/s$/, ""));
    if (!unit)
      throw refuse(
        `"${name}" is no unit. ${
          didYouMean(
            name,
            [...UNITS.keys()].filter((key) => key.length > 2),
          ) ?? EXAMPLES
        }`,
      );
    span[unit[0]] += Number(amount) * unit[1];
  }
  if (!Number.isInteger(span.months)) throw refuse("A part of a month has no fixed length. Use days.");
  return { ...span, days: Math.floor(span.days), milliseconds: span.milliseconds + (span.days % 1) * DAY };
}

/** An instant moved by a span, `times` over. A month past 31 January is the end of February. */
export function shift(call: string, from: Instant, span: Span, times: number, zone: () => string): Instant {
  let { whole } = from;
  if (span.months > 0 || span.days > 0) {
    const local = new RealDate(toLocal(zone(), whole));
    const [year, month] = [local.getUTCFullYear(), local.getUTCMonth() + span.months * times];
    local.setUTCFullYear(
      year,
      month,
      Math.min(local.getUTCDate(), daysInMonth(year, month)) + span.days * times,
    );
    whole = toInstant(zone(), local.getTime());
  }
  return inRange(call, plus({ whole, fraction: from.fraction }, span.milliseconds * times));
}

export function inRange(call: string, instant: Instant): Instant {
  if (Math.abs(instant.whole) <= LAST_INSTANT) return instant;
  throw invalid(call, "the resulting time", instant.whole, "It must be within the range of a Date.");
}
