import type { Callable } from "../../core/callable.ts";
import type { Call } from "../call.ts";
import { resultOfCallback } from "../delivery.ts";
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
      return result;
    },
    (error) => {
      entry.error = error;
      throw error;
    },
  );
  for (const key of Object.keys(promise)) Reflect.set(derived, key, Reflect.get(promise, key));
  return derived;
}

/** Answers a call with `answer`, and writes its outcome into `entry` once there is one. */
export function observe(call: Call, entry: Entry, answer: (call: Call) => unknown): unknown {
  const { callback } = call;
  if (callback) tapCallback(call, callback, entry);
  try {
    const result = answer(call);
    if (callback) return result;
    if (result instanceof Promise && result.constructor === Promise) return tapPromise(result, entry);
    entry.result = result;
    return result;
  } catch (error) {
    entry.error = error;
    throw error;
  }
}
