import { unmocked } from "../core/bypass.ts";
import { type Callable, isCallable } from "../core/callable.ts";
import type { Call } from "./call.ts";
import { callHarmlessly } from "./nowhere.ts";

/** Asks the real function which callback it would call. Gives a function that holds a result back until that is known. */
function runtimesChoice(call: Call): Callable {
  let chosen: Callable | undefined;
  let result: unknown[] | undefined;
  const deliver = (): unknown => chosen && result && chosen(...result);
  const marker = (callback: Callable) => (): void => {
    chosen = callback;
    deliver();
  };
  callHarmlessly(
    call,
    call.args.map((arg) => (isCallable(arg) ? marker(arg) : arg)),
  );
  return (...values) => {
    result = values;
    deliver();
  };
}

/**
 * The callback that gets a call's result. A wrapper may have added `undefined`, or a second callback, after the
 * caller's. Which of two `node:fs` calls differs between its functions and between runtimes.
 */
export function callbackFor(call: Call): Callable | undefined {
  if (call.description.style !== "callback") return undefined;
  const callbacks = call.args.filter(isCallable);
  const isInDoubt = callbacks.length > 1 && call.wrapper.target.module === "node:fs";
  return isInDoubt ? unmocked(() => runtimesChoice(call)) : callbacks[0];
}
