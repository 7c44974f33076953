import type { Below, Call } from "../../calls/call.ts";
import { isCallable, isThenable } from "../../core/callable.ts";
import type { Named } from "./probe.ts";
import { globals, own } from "./runtimes.ts";

/** The functions that set a timer. */
export const TIMERS: readonly Named[] = [
  ...globals(["setTimeout", "setInterval", "AbortSignal.timeout", ...(own?.sleeps ?? [])]),
  ["node:timers/promises", "setTimeout"],
  ["node:timers/promises", "setInterval"],
  ["node:timers/promises", "scheduler.wait"],
];

const delayIndex = ({ args }: Call): number => (isCallable(args[0]) ? 1 : 0);

/** A timer's delay. It is NaN where that is no plain number, such as a date. */
export function delayOf(call: Call): number {
  const given = call.args[delayIndex(call)] ?? 0;
  return typeof given === "number" || typeof given === "string" ? Number(given) : Number.NaN;
}

export function withDelay(call: Call, delay: number): Call {
  return { ...call, args: Object.assign([...call.args], { [delayIndex(call)]: delay }) };
}

/** Sets a timer. Each time that it fires, `around` is to call `go`, which does what the timer was set for. */
export function whenFired(call: Call, next: Below, around: (go: () => unknown) => unknown): unknown {
  const [callback] = call.args;
  if (!isCallable(callback)) {
    const result = next(call);
    return isThenable(result) ? result.then((value) => around(() => value)) : result;
  }
  const fire = function (this: unknown, ...args: unknown[]): unknown {
    return around(() => Reflect.apply(callback, this, args));
  };
  return next({ ...call, args: call.args.with(0, fire) });
}

const { wait } = Atomics;

/** Stops this thread for a while, and uses no CPU. */
export function standStill(milliseconds: number): void {
  wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);
}
