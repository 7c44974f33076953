import type * as TimersPromises from "node:timers/promises";
import { addHandlerAt } from "../../../api/prepare.ts";
import type { Below, Call } from "../../../calls/call.ts";
import { builtin } from "../../../core/builtins.ts";
import { unmocked } from "../../../core/bypass.ts";
import { type Callable, isCallable, isObject } from "../../../core/callable.ts";
import { host } from "../../../core/host.ts";
import { GLOBAL } from "../../../interception/module-objects.ts";
import { callReal } from "../../../interception/wrapper.ts";
import { realClearTimeout, realSetTimeout } from "../real-time.ts";
import { SCHEDULE, scheduleForTimers } from "../state.ts";
import { Timeout, timerOf } from "./handle.ts";
import { needsNoStack, noteOrigin } from "./origin.ts";
import type { Schedule } from "./schedule.ts";
import { Timer } from "./timer.ts";

export const LONGEST_DELAY = 2 ** 31 - 1;
const NO_ARGUMENTS: unknown[] = [];

interface Options {
  signal?: AbortSignal;
  ref?: boolean;
}

/** A delay as the runtime reads it: whole milliseconds, and 1 for anything out of range. */
function delayOf(given: unknown): number {
  const delay = (given as number) * 1;
  if (delay >= 1 && delay <= LONGEST_DELAY) return Math.trunc(delay);
  if (delay !== 0 && given !== undefined) warnOfDelay(given as number);
  return 1;
}

/** The real function prints the runtime's warning, if it has one for this delay. */
function warnOfDelay(delay: number): void {
  unmocked(() => realClearTimeout(realSetTimeout(() => {}, delay)));
}

function startTimer(
  call: Call,
  delay: number,
  repeats: boolean,
  callback: Callable,
  args = NO_ARGUMENTS,
): Timer {
  const origin = { kind: call.wrapper.target.name, scope: call.scope, sites: call.sites ?? [] };
  return new Timer(scheduleForTimers(call.scope), origin, delay, repeats, callback, args).start();
}

function callbackTimer(repeats: boolean): Below {
  return (call) => {
    const [callback, delay] = call.args;
    if (!isCallable(callback)) return callReal(call.wrapper, call.self, call.args);
    const args = call.args.length > 2 ? call.args.slice(2) : NO_ARGUMENTS;
    return new Timeout(startTimer(call, delayOf(delay), repeats, callback, args));
  };
}

/** Whether the real function would wait, and not reject at once. */
function isUsable(options: unknown): options is Options | undefined {
  if (options === undefined) return true;
  if (!isObject(options) || Array.isArray(options) || !["undefined", "boolean"].includes(typeof options.ref))
    return false;
  return options.signal === undefined || (isObject(options.signal) && options.signal.aborted === false);
}

/** Rejects as the runtime does: with its own AbortError, or first with its complaint about `delay`. */
function realRejection(signal: AbortSignal, delay: unknown = 1): Promise<never> {
  const { setTimeout } = builtin<typeof TimersPromises>("node:timers/promises");
  return unmocked(() => setTimeout(delay as number, undefined as never, { signal }));
}

export function sleep(call: Call, delay: unknown, value: unknown, options: unknown): unknown {
  if (!isUsable(options)) return callReal(call.wrapper, call.self, call.args);
  return new Promise((resolve, reject) => {
    const { signal, ref = true } = options ?? {};
    const timer = startTimer(call, delayOf(delay), false, () => {
      signal?.removeEventListener("abort", abort);
      resolve(value);
    });
    const cancel = (error: unknown): void => {
      timer.clear();
      reject(error);
    };
    const abort = (): void => {
      timer.clear();
      realRejection(signal as AbortSignal).catch(reject);
    };
    timer.hasRef = ref;
    signal?.addEventListener("abort", abort, { once: true });
    // Some runtimes refuse a delay that is no number, and others convert it.
    if (delay === undefined || typeof delay === "number") return;
    realRejection(AbortSignal.abort(), delay).catch((error) => error.name !== "AbortError" && cancel(error));
  });
}

async function* ticks(
  call: Call,
  delay: unknown,
  value: unknown,
  { signal, ref = true }: Options,
): AsyncGenerator {
  let due = 0;
  let wake = (): void => {};
  const timer = startTimer(call, delayOf(delay), true, () => {
    due++;
    wake();
  });
  const abort = (): void => {
    timer.clear();
    wake();
  };
  timer.hasRef = ref;
  signal?.addEventListener("abort", abort, { once: true });
  try {
    while (!signal?.aborted) {
      if (due === 0) {
        await new Promise<void>((resolve) => {
          wake = resolve;
        });
      }
      for (; due > 0; due--) yield value;
    }
    await realRejection(signal);
  } finally {
    timer.clear();
    signal?.removeEventListener("abort", abort);
  }
}

function timeoutSignal(call: Call): AbortSignal {
  const [delay] = call.args;
  // The real function refuses a bad delay in its own words.
  if (!Number.isInteger(delay) || (delay as number) < 0 || (delay as number) > LONGEST_DELAY)
    callReal(call.wrapper, call.self, call.args);
  const controller = new AbortController();
  const reason = (): DOMException =>
    new DOMException(
      host("AbortSignal.timeout").timeoutMessage ?? "The operation was aborted due to timeout",
      "TimeoutError",
    );
  startTimer(call, Math.max(1, Math.trunc(Number(delay))), false, () =>
    controller.abort(reason()),
  ).hasRef = false;
  return controller.signal;
}

const sleeps: Below = (call) => sleep(call, call.args[0], call.args[1], call.args[2]);
const interval: Below = (call) => {
  const [delay, value, options] = call.args;
  return isUsable(options)
    ? ticks(call, delay, value, options ?? {})
    : callReal(call.wrapper, call.self, call.args);
};

const WAITS: [module: string, name: string, answer: Below][] = [
  [GLOBAL, "setTimeout", callbackTimer(false)],
  [GLOBAL, "setInterval", callbackTimer(true)],
  ["node:timers/promises", "setTimeout", sleeps],
  ["node:timers/promises", "setInterval", interval],
  ["node:timers/promises", "scheduler.wait", (call) => sleep(call, call.args[0], undefined, call.args[1])],
  [GLOBAL, "AbortSignal.timeout", timeoutSignal],
];

/** Lets `wait` answer a function while the scope's timers are fake. */
export function addWait(module: string, name: string, wait: Below): void {
  const answer = (call: Call): Below | undefined => {
    const schedule = call.scope.find(SCHEDULE) as Schedule;
    if (schedule.timeline.mode === "real") return undefined;
    noteOrigin(call, schedule);
    return wait;
  };
  addHandlerAt(module, name, { name: "clock", slot: SCHEDULE, skipsCaller: needsNoStack, answer });
}

/** Makes the ways to wait that all runtimes have follow the scope's timeline. */
export function fakeWaits(): void {
  for (const [module, name, wait] of WAITS) addWait(module, name, wait);
  // A fake timer can be cleared from anywhere, and a real one is left to the real function.
  for (const name of ["clearTimeout", "clearInterval"]) {
    const answer = ({ args }: Call): Below | undefined =>
      timerOf(args[0]) ? (call) => timerOf(call.args[0])?.clear() : undefined;
    addHandlerAt(GLOBAL, name, { name: "clock", answer });
  }
}
