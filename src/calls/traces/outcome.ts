import { type Callable, isOfClass } from "../../core/callable.ts";
import type { Call } from "../call.ts";
import { resultOfCallback } from "../delivery.ts";
import { outcomes } from "../shared.ts";
import type { Entry } from "./trace.ts";

function tapCallback(call: Call, callback: Callable, entry: Entry): void {
  call.callback = function (this: unknown, ...values: unknown[]): unknown {
    Object.assign(entry, resultOfCallback(call, values));
    return Reflect.apply(callback, this, values);
  };
  call.args = call.args.with(-1, call.callback);
}

function tapPromise(promise: Promise<unknown>, entry: Entry): Promise<unknown> {
  // The caller gets the derived promise: a handler on the first would hide an unhandled rejection.
  const derived = promise.then(
    (result) => {
      entry.result = result;
      settle(entry, "fulfilled");
      return result;
    },
    (error) => {
      entry.error = error;
      settle(entry, "rejected");
      throw error;
    },
  );
  for (const key of Object.keys(promise)) Reflect.set(derived, key, Reflect.get(promise, key));
  return derived;
}

/** What a call gave its caller at once, and how it ended, where a trace's one result can't tell both. */
export interface Outcome {
  returned?: unknown;
  state: "incomplete" | "fulfilled" | "rejected" | "thrown";
  self: unknown;
}

function settle(entry: Entry, state: Outcome["state"]): void {
  const outcome = outcomes.get(entry);
  if (outcome) outcome.state = state;
}

function observeForSpies(call: Call, entry: Entry, answer: (call: Call) => unknown): unknown {
  const outcome: Outcome = { state: "incomplete", self: call.self };
  outcomes.set(entry, outcome);
  try {
    outcome.returned = observe(call, entry, answer);
    if (!isOfClass(outcome.returned, "Promise")) outcome.state = "fulfilled";
    if (call.newTarget) outcome.self = outcome.returned;
    return outcome.returned;
  } catch (error) {
    outcome.state = "thrown";
    throw error;
  }
}

/** Answers a call with `answer`, and writes its outcome into `entry` once there is one. */
export function observe(call: Call, entry: Entry, answer: (call: Call) => unknown): unknown {
  if (call.wrapper.target.spies && !outcomes.has(entry)) return observeForSpies(call, entry, answer);
  const { callback } = call;
  if (callback) tapCallback(call, callback, entry);
  try {
    const result = answer(call);
    if (callback) return result;
    if (isOfClass(result, "Promise") && result.constructor.name === "Promise")
      return tapPromise(result, entry);
    entry.result = result;
    return result;
  } catch (error) {
    entry.error = error;
    throw error;
  }
}
