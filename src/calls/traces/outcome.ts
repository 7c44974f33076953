import { type Callable, isOfClass } from "../../core/callable.ts";
import type { Call } from "../call.ts";
import { resultOfCallback } from "../delivery.ts";
import type { Entry } from "./trace.ts";

/** What a call returned or threw. */
export type CallResult<T = unknown> =
  { type: "return"; value: T } | { type: "throw"; value: unknown } | { type: "incomplete"; value: undefined };

/** The same, once a promise has settled. */
export type SettledResult<T = unknown> =
  | { type: "fulfilled"; value: T }
  | { type: "rejected"; value: unknown }
  | { type: "incomplete"; value: undefined };

/** How a call ended, in the form that a runner's matchers read. A trace's one result can't tell all of it. */
export interface Outcome {
  self: unknown;
  readonly result: { type: CallResult["type"]; value: unknown };
  readonly settled: { type: SettledResult["type"]; value: unknown };
  /** Told of the `this` of a call with `new`, which is known only at its end. */
  onMade: ((self: unknown) => void) | undefined;
}

/** A call with `new`, which a plain function has answered. That had a `this`, and may have returned something else. */
export interface Construction extends Call {
  made?: { self: object; returned: unknown };
}

/** Where a call's end is written. A call past the trace limit has no entry, and one that no spy or handle shows has no outcome. */
export interface Observers {
  readonly entry: Entry | undefined;
  readonly outcome: Outcome | undefined;
  /** The caller must get the very promise that answered. */
  readonly keepsPromise: boolean;
}

function settle({ entry, outcome }: Observers, type: "fulfilled" | "rejected", value: unknown): void {
  if (entry && type === "fulfilled") entry.result = value;
  else if (entry) entry.error = value;
  if (!outcome) return;
  outcome.settled.type = type;
  outcome.settled.value = value;
}

function tapCallback(call: Call, callback: Callable, observers: Observers): void {
  call.callback = function (this: unknown, ...values: unknown[]): unknown {
    const ending = resultOfCallback(call, values);
    if ("error" in ending) settle(observers, "rejected", ending.error);
    else settle(observers, "fulfilled", ending.result);
    return Reflect.apply(callback, this, values);
  };
  call.args = call.args.with(-1, call.callback);
}

function tapPromise(promise: Promise<unknown>, observers: Observers): Promise<unknown> {
  const derived = promise.then(
    (result) => {
      settle(observers, "fulfilled", result);
      return result;
    },
    (error) => {
      settle(observers, "rejected", error);
      if (!observers.keepsPromise) throw error;
    },
  );
  if (observers.keepsPromise) return promise;
  // The caller gets the derived promise: a handler on the first would hide an unhandled rejection.
  for (const key of Object.keys(promise)) Reflect.set(derived, key, Reflect.get(promise, key));
  return derived;
}

function noteReturn({ newTarget, made }: Construction, outcome: Outcome, result: unknown): void {
  outcome.result.type = "return";
  outcome.result.value = made ? made.returned : result;
  if (!newTarget) return;
  outcome.self = made ? made.self : result;
  outcome.onMade?.(outcome.self);
}

/** Answers a call with `answer`, and tells the observers how it ends. */
export function observe(call: Call, observers: Observers, answer: (call: Call) => unknown): unknown {
  const { callback } = call;
  const { outcome } = observers;
  if (callback) tapCallback(call, callback, observers);
  try {
    let result = answer(call);
    if (isOfClass(result, "Promise") && result.constructor.name === "Promise" && !callback)
      result = tapPromise(result, observers);
    else if (!callback) settle(observers, "fulfilled", result);
    if (outcome) noteReturn(call, outcome, result);
    return result;
  } catch (error) {
    if (outcome) Object.assign(outcome.result, { type: "throw", value: error });
    settle(observers, "rejected", error);
    throw error;
  }
}
