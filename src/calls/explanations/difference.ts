import { showPlace, toFrames } from "../../core/stack.ts";
import { show } from "../../core/wording.ts";
import { label } from "../../interception/registry.ts";
import type { Target } from "../../interception/wrapper.ts";
import type { Call } from "../call.ts";
import { type Condition, firstDifference } from "../conditions/condition.ts";
import { hasTag } from "../requests/classes.ts";
import { addressOf, isFetch } from "../requests/request.ts";
import { optionsOf } from "../requests/spellings.ts";

export type Compared = Pick<Call, "args" | "description" | "callback">;

const MOST_ARGUMENTS = 6;
/** How many calls or conditions a message lists. */
const MOST_LISTED = 5;

/** Not every runtime shows what a Request is for. */
const showArgument = (arg: unknown): string =>
  hasTag(arg, "Request") ? `Request(${arg.method} ${show(arg.url)})` : show(arg);

export function showCall(target: Target, args: readonly unknown[]): string {
  const shown = args.slice(0, MOST_ARGUMENTS).map(showArgument);
  return `${label(target)}(${[...shown, ...(args.length > MOST_ARGUMENTS ? ["…"] : [])].join(", ")})`;
}

export function showCondition(condition: Condition): string {
  return `${showCall(condition.target, condition.args)} from ${showPlace(toFrames(condition.addedAt))}`;
}

/** Two long strings look the same once they are cut short, so show them from just before they part. */
function showBoth(expected: unknown, actual: unknown): [string, string] {
  if (typeof expected !== "string" || typeof actual !== "string") return [show(expected), show(actual)];
  const start = commonStart(expected, actual) - 20;
  return start < 40
    ? [show(expected), show(actual)]
    : [show(`…${expected.slice(start)}`), show(`…${actual.slice(start)}`)];
}

function commonStart(a: string, b: string): number {
  let length = 0;
  while (length < a.length && a[length] === b[length]) length++;
  return length;
}

/** A Request shows as the address and the options that a condition is compared with. */
function comparedArguments(call: Compared, isExpected: boolean): readonly unknown[] {
  const { args } = call;
  if (!isExpected || !isFetch(call) || !hasTag(args[0], "Request")) return args;
  const [options] = optionsOf(args);
  return [addressOf(args[0]), options && { ...options, headers: { ...(options.headers as object) } }];
}

/** Which argument keeps a condition from answering a call; undefined if none does. */
export function argumentDifference(condition: Condition, call: Compared): string | undefined {
  const index = firstDifference(condition, call);
  if (index === -1) return undefined;
  const args = comparedArguments(call, index < condition.args.length);
  const [expected, actual] = showBoth(condition.args[index], args[index]);
  if (index >= condition.args.length) return `argument ${index + 1} is ${actual}, and the condition is exact`;
  return `argument ${index + 1} is ${index < args.length ? actual : "missing"}, not ${expected}`;
}

/** Higher for a nearer miss: more leading arguments agree, then more of the text that doesn't. */
export function nearness(condition: Condition, call: Compared): number {
  const index = firstDifference(condition, call);
  if (index === -1) return Number.MAX_SAFE_INTEGER;
  const [expected, actual] = [condition.args[index], comparedArguments(call, true)[index]];
  return (
    index * 1e6 +
    (typeof expected === "string" && typeof actual === "string" ? commonStart(expected, actual) : 0)
  );
}

/** Indented lines for the nearest few of `items`. */
export function listNearest<T>(
  items: readonly T[],
  score: (item: T) => number,
  line: (item: T) => string,
): string[] {
  const ranked = items.map((item) => ({ item, score: score(item) })).sort((a, b) => b.score - a.score);
  const lines = ranked.slice(0, MOST_LISTED).map(({ item }) => `  ${line(item)}`);
  return items.length > MOST_LISTED ? [...lines, `  and ${items.length - MOST_LISTED} more`] : lines;
}

export function showCallerOption(condition: Condition, option: "from" | "calledBy"): string {
  return `its caller doesn't meet ${option}: ${show(condition.options[option])}`;
}
