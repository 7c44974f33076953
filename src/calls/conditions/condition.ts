import { remocked } from "../../core/bypass.ts";
import type { Scope } from "../../core/scope.ts";
import { type CallSite, captureStack } from "../../core/stack.ts";
import { invalid } from "../../core/wording.ts";
import { absolutePath, keyOf, pathText } from "../../interception/file-path.ts";
import { describe } from "../../interception/table.ts";
import type { Target } from "../../interception/wrapper.ts";
import type { Call } from "../call.ts";
import { checkStartsProgram } from "../programs/program.ts";
import { isFetch } from "../requests/request.ts";
import { plainExpectations, requestMatches } from "../requests/spellings.ts";
import { nextOrder } from "../traces/order.ts";
import { snapshot } from "../traces/snapshot.ts";
import { dataOf, propertyOf, readOptions } from "../user-values.ts";
import { any, containing, isPattern, matches, testOf, where } from "./matcher.ts";
import { type FileTest, fileTest, isCalledBy, isFrom } from "./place.ts";
import { type Plan, planOf } from "./returner.ts";

/** Narrows when a condition applies. */
export interface ConditionOptions {
  /** Answer at most this many calls. */
  times?: number;
  /** The call must have no further arguments, a callback aside. */
  exact?: boolean;
  /** Answer only when no other condition does. */
  default?: boolean;
  /** Answer the sync, callback and promise forms of the function. */
  forms?: "all";
  /** Only calls made by these files: a path from the project root, a folder, a glob, a RegExp or a package. */
  from?: string | RegExp | URL | readonly (string | RegExp | URL)[];
  /** Only with this `"function"`, `"Class"` or `"Class.method"` on the stack. */
  calledBy?: string;
}

export const OPTION_NAMES: readonly string[] = ["times", "exact", "default", "forms", "from", "calledBy"];

/** The lowest rank that matches answers: a condition, a `default` one, a mock's `function`. */
export type Rank = 0 | 1 | 2;

export interface Condition {
  /** Higher is newer. Traces take their order from the same count. */
  readonly id: number;
  readonly rank: Rank;
  /** Where it last answered: in its own scope or in one below. */
  usedIn: Scope | undefined;
  /** Whether, or what, it answers depends on how often it has. */
  isCounted: boolean;
  /** Some scope has a count of its uses. */
  hasUses: boolean;
  readonly target: Target;
  /** The leading arguments, with paths made absolute and a request's options in their plain spelling. */
  readonly args: readonly unknown[];
  readonly plan: Plan;
  readonly times: number;
  readonly options: ConditionOptions;
  readonly isFrom: FileTest | undefined;
  /** Set by `Mocker.load`; it outlives `resetState`. */
  readonly predefined: boolean;
  readonly addedAt: readonly CallSite[];
  /** One of its matchers is running. */
  isMatching: boolean;
}

/** Enough to get past our own frames. */
const SITE_DEPTH = 20;

export function checkCondition(call: string, args: unknown, given: ConditionOptions): void {
  if (!Array.isArray(args))
    throw invalid(call, "the arguments", args, "Pass an array; [] matches every call.");
  const uncalled = args.find((arg) => [any, where, containing].includes(arg));
  if (uncalled) throw invalid(call, "an argument", uncalled, `Call it: ${uncalled.name}(…).`);
  const options = readOptions(call, given, OPTION_NAMES);
  const { times, forms, calledBy } = options;
  if (times !== undefined && times !== Infinity && !(Number.isInteger(times) && times > 0)) {
    throw invalid(call, "times", times, "Pass a whole number above zero.");
  }
  if (forms !== undefined && forms !== "all")
    throw invalid(call, "forms", forms, 'Pass "all", or leave it out.');
  if (calledBy !== undefined && (typeof calledBy !== "string" || calledBy === "")) {
    throw invalid(call, "calledBy", calledBy, 'Pass "function", "Class" or "Class.method".');
  }
  for (const key of ["exact", "default"] as const) {
    if (![undefined, true, false].includes(options[key]))
      throw invalid(call, key, options[key], "Pass true or false.");
  }
}

export function placesOf(options: ConditionOptions): readonly unknown[] {
  const from = propertyOf(options, "from");
  return from === undefined ? [] : [dataOf(from)].flat();
}

export interface ConditionParts {
  args: readonly unknown[];
  result: unknown;
  options: ConditionOptions;
  rank?: Rank;
  predefined?: boolean;
}

export function createCondition(target: Target, parts: ConditionParts): Condition {
  const options = readOptions("addCondition", parts.options, OPTION_NAMES);
  const description = describe(target);
  const plan = planOf(parts.result);
  if (plan(0).type === "exits") checkStartsProgram(target);
  const given = snapshot(parts.args);
  const args = isFetch({ description })
    ? plainExpectations(given)
    : given.map((arg, index) => (description.paths.includes(index) ? (absolutePath(arg) ?? arg) : arg));
  return {
    id: nextOrder(),
    rank: parts.rank ?? (options.default ? 1 : 0),
    usedIn: undefined,
    isCounted: options.times !== undefined || plan.length > 0,
    hasUses: false,
    target,
    args,
    plan,
    times: options.times ?? Infinity,
    options,
    isFrom: options.from === undefined ? undefined : fileTest(placesOf(options)),
    predefined: parts.predefined ?? false,
    addedAt: captureStack(createCondition, SITE_DEPTH),
    isMatching: false,
  };
}

function argumentMatches(
  call: Pick<Call, "args" | "description">,
  index: number,
  expected: unknown,
): boolean {
  if (index < 2 && isFetch(call)) return requestMatches(call.args, index, expected);
  const actual = call.args[index];
  if (!call.description.paths.includes(index)) return matches(expected, actual);
  const text = pathText(actual);
  if (text === undefined) return matches(expected, actual);
  if (typeof expected === "string")
    return expected === text || keyOf(expected) === keyOf(absolutePath(text) as string);
  // A predicate gets only one spelling of a path. With several, "not this file" would be true for one of them.
  const spellings = isPattern(expected) ? [text, absolutePath(text), actual] : [text];
  return remocked(() => {
    const test = testOf(expected);
    return test !== undefined && spellings.some((spelling) => test(spelling));
  });
}

/** A matcher may call the very function that it is for. Its condition doesn't answer that call. */
function matchesAlone(
  condition: Condition,
  call: Pick<Call, "args" | "description">,
  index: number,
): boolean {
  if (condition.isMatching) return false;
  condition.isMatching = true;
  try {
    return argumentMatches(call, index, condition.args[index]);
  } finally {
    condition.isMatching = false;
  }
}

/** The index of the first argument that rules the condition out, or -1 if none does. `first` limits it to so many. */
export function firstDifference(
  condition: Condition,
  call: Pick<Call, "args" | "description" | "callback">,
  first?: number,
): number {
  const { args } = condition;
  for (let index = 0; index < (first ?? args.length); index++) {
    if (args[index] === call.args[index] && typeof args[index] === "string") continue;
    if (!matchesAlone(condition, call, index)) return index;
  }
  if (!condition.options.exact || first !== undefined) return -1;
  const count = call.args.length - (call.callback ? 1 : 0);
  for (let index = args.length; index < count; index++) if (call.args[index] !== undefined) return index;
  return -1;
}

/** The option that rules the condition out for this call's caller, if one does. */
export function wrongCaller(condition: Condition, call: Call): "from" | "calledBy" | undefined {
  if (condition.isFrom && !isFrom(call, condition.isFrom)) return "from";
  const { calledBy } = condition.options;
  return calledBy !== undefined && !isCalledBy(call, calledBy) ? "calledBy" : undefined;
}

export function fits(condition: Condition, call: Call): boolean {
  return firstDifference(condition, call) === -1 && !wrongCaller(condition, call);
}
