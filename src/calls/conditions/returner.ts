import { type Callable, type Fixed, isObject } from "../../core/callable.ts";
import { util } from "../../core/common-builtins.ts";
import { checkFunction, checkOptions, invalid } from "../../core/wording.ts";
import type { Below, Call } from "../call.ts";
import { failWith } from "../delivery.ts";
import { checkErrorCode } from "../errors/system-error.ts";
import { failMidway } from "../interference/midway.ts";
import type { Script } from "../programs/script.ts";

const PLAN: unique symbol = Symbol.for("internal-mocker.returner");

/** Decides what a condition answers. `V` is the result's type, and `F` the target's. */
export interface Returner<V, F = never> {
  /** Only a type: it ties a returner to the targets that it fits. */
  readonly gives?: [V, F];
  readonly [PLAN]: unknown;
}

/** What to do for one call. */
export type Answer =
  | { type: "value"; value: unknown }
  | { type: "fails"; error: unknown }
  /** A handle's own: the caller gets just what `run` gives. `isNewPromise` says that nothing else has that promise. */
  | { type: "exact"; run(call: Call): unknown; isNewPromise: boolean }
  | { type: "exits"; script: Script }
  | { type: "through"; run(call: Call, next: Next): unknown }
  | { type: "function" | "around"; run: Callable };

/** What would have answered without a condition: another condition, whose `answer` it has, a fake, or the real function. */
export type Next = Below & { readonly answer?: Answer };

/** Gives the answer for a condition's nth use. Use counts live in the scope, so a plan holds no state. A constant one takes no argument. */
export type Plan = (use: number) => Answer;

function constant(answer: Answer): Plan {
  return () => answer;
}

/** A returner that gives the same answer to each call. */
export function returnerOf(answer: Answer): Returner<never> {
  return { [PLAN]: constant(answer) };
}

/** A returner that stands between a call and whatever would have answered it. */
export function through(run: (call: Call, next: Next) => unknown): Returner<never> {
  return returnerOf({ type: "through", run });
}

/** It doesn't ask a proxy, which may claim to have every key. */
export const isReturner = (result: unknown): boolean =>
  isObject(result) && !util.types.isProxy(result) && Object.hasOwn(result, PLAN);

export function planOf(result: unknown): Plan {
  if (typeof result === "function") return constant({ type: "function", run: result as Callable });
  return isObject(result) && PLAN in result
    ? (result[PLAN] as Plan)
    : constant({ type: "value", value: result });
}

/**
 * Answers with `result` even if it is a function, which would otherwise be run.
 *
 * ```ts
 * import assert from "node:assert";
 * import { hostname } from "node:os";
 * import { MockerState, value } from "internal-mocker";
 *
 * MockerState.addCondition("node:os", "hostname", [], value("build-7"));
 * assert.equal(hostname(), "build-7");
 * ```
 */
export function value<V>(result: V): Returner<V> {
  return { [PLAN]: constant({ type: "value", value: result }) };
}

/**
 * Answers with each item in turn; the last one repeats.
 *
 * ```ts
 * import assert from "node:assert";
 * import { MockerState, sequence } from "internal-mocker";
 *
 * MockerState.addCondition("globalThis", "Math.random", [], sequence(0.1, 0.9));
 * assert.deepEqual([Math.random(), Math.random(), Math.random()], [0.1, 0.9, 0.9]);
 * ```
 */
export function sequence<V = never, F = never>(
  ...items: (Fixed<V> | Fixed<F> | Returner<Fixed<V>, Fixed<F>>)[]
): Returner<V, F>;
export function sequence<V>(...items: (V | Returner<V>)[]): Returner<V>;
export function sequence(...items: unknown[]): Returner<unknown> {
  if (items.length === 0) throw invalid("sequence", "the list of items", items, "Pass at least one.");
  const plans = items.map(planOf);
  const plan: Plan = (use) => {
    const index = Math.min(use, plans.length - 1);
    return (plans[index] as Plan)(use - index);
  };
  return { [PLAN]: plan };
}

/**
 * Answers with `start`, then `start + step`, and so on.
 *
 * ```ts
 * import assert from "node:assert";
 * import { increment, MockerState } from "internal-mocker";
 *
 * MockerState.addCondition("globalThis", "Date.now", [], increment(1000, 5));
 * assert.deepEqual([Date.now(), Date.now()], [1000, 1005]);
 * ```
 */
export function increment(start: number, step?: number): Returner<number>;
export function increment(start: bigint, step?: bigint): Returner<bigint>;
export function increment(start: number | bigint, step: number | bigint = 1): Returner<number | bigint> {
  for (const given of [start, step]) {
    const fits =
      typeof start === "bigint"
        ? typeof given === "bigint" || Number.isInteger(given)
        : Number.isFinite(given);
    if (!fits) throw invalid("increment", "the start or the step", given, "Pass two numbers or two bigints.");
  }
  const plan: Plan = (use) => ({
    type: "value",
    value: typeof start === "bigint" ? start + BigInt(step) * BigInt(use) : start + Number(step) * use,
  });
  return { [PLAN]: plan };
}

export interface FailOptions {
  /**
   * Fail after the work has begun: `writeFile` leaves half its data, and a stream fails at its first chunk. For `open`,
   * the name of the handle's method that fails.
   */
  midway?: boolean | string;
}

/**
 * Fails the way the target fails: it throws, rejects or calls back. A code gives the real error's fields.
 *
 * ```ts
 * import assert from "node:assert";
 * import { writeFile } from "node:fs/promises";
 * import { fails, MockerState } from "internal-mocker";
 *
 * MockerState.addCondition("node:fs/promises", "writeFile", [], fails("ENOSPC"));
 * await assert.rejects(writeFile("/var/app.log", "x"), { code: "ENOSPC", path: "/var/app.log" });
 * ```
 */
export function fails(codeOrError: string | Error, options: FailOptions = {}): Returner<never> {
  checkOptions("fails", options, ["midway"]);
  const { midway = false } = options;
  if (typeof midway !== "boolean" && typeof midway !== "string")
    throw invalid("fails", "midway", midway, "Pass true, or the name of a file handle's method.");
  if (typeof codeOrError === "string") checkErrorCode("fails", codeOrError);
  else if (!isObject(codeOrError))
    throw invalid("fails", "the error", codeOrError, "Pass a code or an Error.");
  if (!midway) return returnerOf({ type: "fails", error: codeOrError });
  const method = midway === true ? undefined : midway;
  return through((call, next) =>
    failMidway(call, codeOrError, method, () => failWith(call, codeOrError), next),
  );
}

/**
 * Runs `fn` with the function that would have answered without this condition: a fake, or the real one.
 *
 * ```ts
 * import assert from "node:assert";
 * import os from "node:os";
 * import { around, MockerState } from "internal-mocker";
 *
 * MockerState.addCondition("node:os", "hostname", [], around((original) => `${original()}.test`));
 * assert.match(os.hostname(), /\.test$/);
 * ```
 */
export function around<F extends (...args: never[]) => unknown = (...args: unknown[]) => unknown>(
  fn: Fixed<
    (
      original: (...args: Partial<Parameters<F>> & unknown[]) => ReturnType<F>,
      ...args: Parameters<F>
    ) => ReturnType<F>
  >,
): Returner<never, F> {
  checkFunction("around", fn);
  return { [PLAN]: constant({ type: "around", run: fn as unknown as Callable }) };
}
