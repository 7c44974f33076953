import { lazy } from "./builtins.ts";
import { isObject } from "./callable.ts";
import { MockerError } from "./error.ts";

const LONGEST_VALUE = 120;

/** A value on one line, cut short if it is long. */
export function show(value: unknown): string {
  const text = lazy.util
    .inspect(value, {
      depth: 2,
      maxArrayLength: 8,
      maxStringLength: 80,
      breakLength: Infinity,
      compact: true,
    })
    .replace(/\n\s*/g, " ");
  return text.length > LONGEST_VALUE ? `${text.slice(0, LONGEST_VALUE)}…` : text;
}

function editDistance(a: string, b: string): number {
  let row = Array.from({ length: b.length + 1 }, (_, index) => index);
  for (let i = 0; i < a.length; i++) {
    const next = [i + 1];
    for (let j = 0; j < b.length; j++) {
      const replace = (row[j] as number) + (a[i] === b[j] ? 0 : 1);
      next.push(Math.min(replace, (row[j + 1] as number) + 1, (next[j] as number) + 1));
    }
    row = next;
  }
  return row[b.length] as number;
}

/** `Did you mean "x"?` for the nearest of `choices`, or undefined if none is near. */
export function didYouMean(typed: string, choices: Iterable<string>): string | undefined {
  let best: string | undefined;
  let bound = Math.min(4, Math.max(2, Math.floor(typed.length / 3))) + 1;
  for (const choice of choices) {
    if (Math.abs(choice.length - typed.length) >= bound) continue;
    const distance = editDistance(typed.toLowerCase(), choice.toLowerCase());
    if (distance < bound) [best, bound] = [choice, distance];
  }
  return best === undefined ? undefined : `Did you mean ${JSON.stringify(best)}?`;
}

/** The error for an argument of `call` that is not what it must be. */
export function invalid(call: string, what: string, value: unknown, remedy: string): MockerError {
  return new MockerError("INVALID_ARGUMENT", call, `${call}: ${what} can't be ${show(value)}.`, remedy);
}

/** Refuses anything but an object with known keys: a misspelt option would be ignored in silence. */
export function checkOptions(call: string, options: unknown, known: readonly string[]): void {
  const list = `The options are ${known.join(", ")}.`;
  if (!isObject(options) || Array.isArray(options)) throw invalid(call, "the options", options, list);
  for (const key of Object.keys(options)) {
    if (known.includes(key)) continue;
    const reason = `${call} has no option ${JSON.stringify(key)}.`;
    throw new MockerError("INVALID_ARGUMENT", call, reason, didYouMean(key, known) ?? list);
  }
}

export function checkFunction(call: string, value: unknown): void {
  if (typeof value !== "function") throw invalid(call, "the callback", value, "Pass a function.");
}

export const counted = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? "" : "s"}`;
