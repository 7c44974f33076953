import { remocked } from "../../core/bypass.ts";
import { isCallable, isObject, isOfClass, isPlainObject } from "../../core/callable.ts";
import { util } from "../../core/common-builtins.ts";
import { userGlobal } from "../../core/realm.ts";
import { interception } from "../../core/state.ts";
import { checkFunction, invalid, show } from "../../core/wording.ts";
import { hasTag } from "../requests/classes.ts";

/** Stands for many values in a condition's arguments. */
export interface Matcher<T = unknown> {
  /** The method that Vitest's and Jest's matchers have too. */
  asymmetricMatch(actual: T): boolean;
}

/** The text that a string, a URL or a Request is matched by. */
export function textOf(value: unknown): string | undefined {
  if (typeof value !== "object") return typeof value === "string" ? value : undefined;
  return isOfClass(value, "URL") ? value.href : hasTag(value, "Request") ? value.url : undefined;
}

class OwnMatcher implements Matcher {
  readonly asymmetricMatch: (actual: unknown) => boolean;
  readonly text: () => string;

  constructor(text: () => string, test: (actual: unknown) => boolean) {
    this.text = text;
    this.asymmetricMatch = test;
  }

  [util.inspect.custom](): string {
    return this.text();
  }
}

class Pattern extends OwnMatcher {
  /** What `containing` was given. */
  part: unknown;
}

export const partOf = (expected: unknown): unknown =>
  expected instanceof Pattern ? expected.part : undefined;

/** Whether an expectation looks for something in a value, and so can't be a negation. */
export function isPattern(expected: unknown): boolean {
  return isOfClass(expected, "RegExp") || expected instanceof Pattern;
}

const PRIMITIVES: ReadonlyMap<unknown, string> = new Map<unknown, string>([
  [String, "string"],
  [Number, "number"],
  [Boolean, "boolean"],
  [BigInt, "bigint"],
  [Symbol, "symbol"],
  [Function, "function"],
]);

/**
 * Matches any argument, or any of one type or class.
 *
 * ```ts
 * import assert from "node:assert";
 * import { existsSync } from "node:fs";
 * import { any, MockerState } from "internal-mocker";
 *
 * MockerState.addCondition("node:fs", "existsSync", [any(String)], true);
 * assert.equal(existsSync("/no/such/file"), true);
 * ```
 */
export function any(type?: { readonly name: string; readonly prototype: unknown }): Matcher {
  if (type === undefined)
    return new Pattern(
      () => "any()",
      () => true,
    );
  if (!isCallable(type) || !type.prototype)
    throw invalid("any", "the type", type, "Pass a class, or nothing.");
  const primitive = /\[native code\]/.test(String(type))
    ? PRIMITIVES.get(Reflect.get(globalThis, type.name))
    : undefined;
  return new Pattern(
    () => `any(${type.name})`,
    (actual) =>
      typeof actual === primitive ||
      actual instanceof type ||
      (type === (userGlobal().Object as unknown) && isObject(actual)),
  );
}

/**
 * Matches the arguments that `predicate` accepts.
 *
 * ```ts
 * import assert from "node:assert";
 * import { randomInt } from "node:crypto";
 * import { MockerState, where } from "internal-mocker";
 *
 * MockerState.addCondition("node:crypto", "randomInt", [where((max) => Number(max) > 100)], 7);
 * assert.equal(randomInt(1000), 7);
 * ```
 */
export function where<T>(predicate: (actual: T) => unknown): Matcher<T> {
  checkFunction("where", predicate);
  if (util.types.isAsyncFunction(predicate))
    throw invalid("where", "the predicate", predicate, "It must answer at once.");
  return new OwnMatcher(
    () => `where(${String(predicate).replace(/\s+/g, " ").slice(0, 60)})`,
    (actual) => Boolean(predicate(actual as T)),
  );
}

/**
 * Matches a string or bytes that include `part`, an array with its items, or an object with its properties.
 *
 * ```ts
 * import assert from "node:assert";
 * import { mkdirSync } from "node:fs";
 * import { containing, MockerState } from "internal-mocker";
 *
 * MockerState.addCondition("node:fs", "mkdirSync", [containing("cache"), containing({ recursive: true })], "/made");
 * assert.equal(mkdirSync("/var/cache/app", { recursive: true, mode: 0o700 }), "/made");
 * ```
 */
export function containing(part: string | object): Matcher {
  if (typeof part !== "string" && !isObject(part)) {
    throw invalid("containing", "the part", part, "Pass a string, bytes, an array or an object.");
  }
  const pattern = new Pattern(
    () => `containing(${show(part)})`,
    (actual) => contains(actual, part),
  );
  return Object.assign(pattern, { part });
}

function contains(actual: unknown, part: string | object): boolean {
  if (Array.isArray(actual)) {
    return (Array.isArray(part) ? part : [part]).every((wanted) =>
      actual.some((item) => matches(wanted, item)),
    );
  }
  if (typeof part === "string" || isOfClass(part, "Uint8Array")) {
    if (isOfClass(actual, "Uint8Array"))
      return Buffer.from(actual.buffer, actual.byteOffset, actual.length).includes(part as Buffer);
    return typeof part === "string" && Boolean(textOf(actual)?.includes(part));
  }
  return (
    isObject(actual) &&
    Object.entries(part).every(([key, wanted]) => key in actual && matches(wanted, actual[key]))
  );
}

/** How a RegExp or a matcher tests a value; undefined for an expectation that is plain data. */
export function testOf(expected: unknown): ((actual: unknown) => boolean) | undefined {
  if (typeof expected !== "object" || expected === null) return undefined;
  if (isOfClass(expected, "RegExp")) {
    // Unlike `test`, `search` leaves no position behind in a global or sticky RegExp.
    return (actual) =>
      (textOf(actual)?.search(expected) ?? -1) !== -1 || util.isDeepStrictEqual(actual, expected);
  }
  const test: unknown = Reflect.get(expected, "asymmetricMatch");
  if (isCallable(test)) return (actual) => Boolean(test.call(expected, actual));
  return interception.host?.matcherOf?.(expected);
}

function sameShape(expected: object, actual: unknown): actual is Record<string, unknown> {
  if (Array.isArray(expected)) return Array.isArray(actual) && actual.length === expected.length;
  return isPlainObject(actual) && Object.keys(actual).length === Object.keys(expected).length;
}

/** Deep equality with matchers at any depth. It keeps its own stack, so depth and cycles can't break it. */
export function matches(expected: unknown, actual: unknown): boolean {
  if (expected === actual) return true;
  if (!isObject(expected) && !isObject(actual)) return sameLeaf(expected, actual);
  // Predicates, matchers and getters are the user's code.
  return remocked(() => matchesDeeply(expected, actual));
}

function matchesDeeply(expected: unknown, actual: unknown): boolean {
  const pending: [unknown, unknown][] = [[expected, actual]];
  const compared = new Map<unknown, Set<unknown>>();
  for (let pair = pending.pop(); pair; pair = pending.pop()) {
    const [want, got] = pair;
    if (want === got || compared.get(want)?.has(got)) continue;
    const test = testOf(want);
    if (test) {
      if (!test(got)) return false;
    } else if (Array.isArray(want) || isPlainObject(want)) {
      if (!sameShape(want, got)) return false;
      compared.set(want, (compared.get(want) ?? new Set()).add(got));
      for (const [key, item] of Object.entries(want)) {
        if (!(key in got)) return false;
        pending.push([item, got[key]]);
      }
    } else if (!sameLeaf(want, got)) return false;
  }
  return true;
}

/** A form hides its fields from a deep comparison. A file's bytes can't be read at once. */
const fieldsOf = (form: FormData): unknown[] =>
  [...(form as unknown as Iterable<[string, string | File]>)].map(([key, field]) =>
    typeof field === "string" ? [key, field] : [key, field.name, field.size],
  );

function sameLeaf(want: unknown, got: unknown): boolean {
  if (hasTag(want, "FormData"))
    return hasTag(got, "FormData") && util.isDeepStrictEqual(fieldsOf(want), fieldsOf(got));
  if (isOfClass(want, "Uint8Array") && isOfClass(got, "Uint8Array")) return Buffer.compare(want, got) === 0;
  if (typeof want === "string") return want === textOf(got);
  return isObject(want) ? util.isDeepStrictEqual(want, got) : Object.is(want, got);
}
