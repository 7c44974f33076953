import type * as TimersPromises from "node:timers/promises";
import type { Below, Call } from "../../../calls/call.ts";
import { always, DECLINED, type Handler } from "../../../calls/handler.ts";
import { addHandlerAt } from "../../../calls/handler-at.ts";
import { remocked, unmocked } from "../../../core/bypass.ts";
import { type Callable, isCallable, isObject } from "../../../core/callable.ts";
import { host } from "../../../core/host.ts";
import { builtin } from "../../../core/state.ts";
import { GLOBAL } from "../../../interception/module-objects.ts";
import { callReal } from "../../../interception/wrapper.ts";
import { refuse } from "../../unserved.ts";
import { originalOf, realClearTimeout, realSetTimeout } from "../real-time.ts";
import { SCHEDULE } from "../state.ts";
import { Timeout, timerOf } from "./handle.ts";
import { needsNoStack, noteOrigin, traitsOf } from "./origin.ts";
import type { Schedule } from "./schedule.ts";
import { LONGEST_DELAY, Timer, type TimerTraits } from "./timer.ts";

interface Options {
  signal?: AbortSignal;
  ref?: boolean;
}

function delayOf(given: unknown): number {
  const delay = given === undefined ? 0 : (given as number) * 1;
  if (!(delay >= 0 && delay <= LONGEST_DELAY)) warnOfDelay(delay);
  return delay;
}

/** The real function prints the runtime's warning, if it has one for this delay. */
function warnOfDelay(delay: number): void {
  unmocked(() => realClearTimeout(realSetTimeout(() => {}, delay)));
}

const traitsFor = ({ wrapper, scope, sites }: Call): TimerTraits =>
  traitsOf(wrapper.target.name, scope, sites);

function timerFor(call: Call, delay: number, hasRef: boolean, callback: Callable): Timer {
  return new Timer({ ...traitsFor(call), hasRef }, delay, callback);
}

/** Does what `setTimeout` or `setInterval` does with these arguments. */
function startWithHandle(traits: TimerTraits, args: unknown[]): Timeout {
  const timer = new Timeout(traits, delayOf(args[1]), args[0] as Callable);
  if (args.length > 2) timer.change({ args: args.slice(2) });
  if (traits.kind === "setInterval") timer.change({ period: timer.wait });
  return timer.start();
}

export const callbackTimer: Below = (call) =>
  isCallable(call.args[0])
    ? startWithHandle(traitsFor(call), call.args)
    : callReal(call.wrapper, call.self, call.args);

/** Sets the timers that need no stack. */
function setsDirectly(kind: string): Handler["direct"] {
  return (scope) => {
    const seen = scope.find(SCHEDULE) as Schedule;
    let traits: TimerTraits | undefined;
    return (_, __, args) => {
      if (seen.timeline.mode === "real" || !needsNoStack(seen, args[0])) return DECLINED;
      traits ??= traitsOf(kind, scope);
      return startWithHandle(traits, args);
    };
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
  const setTimeout = originalOf(builtin<typeof TimersPromises>("node:timers/promises").setTimeout);
  return setTimeout(delay as number, undefined as never, { signal });
}

export function sleep(call: Call, delay: unknown, value: unknown, options: unknown): unknown {
  if (!isUsable(options)) return callReal(call.wrapper, call.self, call.args);
  return new Promise((resolve, reject) => {
    const { signal, ref = true } = options ?? {};
    const timer = timerFor(call, delayOf(delay), ref, () => {
      signal?.removeEventListener("abort", abort);
      resolve(value);
    }).start();
    const cancel = (error: unknown): void => {
      timer.clear();
      reject(error);
    };
    const abort = (): void => {
      timer.clear();
      realRejection(signal as AbortSignal).catch(reject);
    };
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
  const timer = timerFor(call, delayOf(delay), ref, () => {
    due++;
    wake();
  });
  const abort = (): void => {
    timer.clear();
    wake();
  };
  timer.change({ period: timer.wait }).start();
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
  timerFor(call, Number(delay), false, () => controller.abort(reason())).start();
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
  ["node:timers/promises", "setTimeout", sleeps],
  ["node:timers/promises", "setInterval", interval],
  ["node:timers/promises", "scheduler.wait", (call) => sleep(call, call.args[0], undefined, call.args[1])],
  [GLOBAL, "AbortSignal.timeout", timeoutSignal],
];

const hasRealTimers = ({ scope }: Call): boolean => scope.find(SCHEDULE)?.timeline.mode === "real";

/** Answers with `wait` while the scope's timers are fake. */
export function waitHandler(wait: Below, direct?: Handler["direct"]): Handler {
  // Reading a delay or an option may run the user's code.
  const withMocks: Below = (call) => remocked(() => wait(call));
  const answer = (call: Call): Below | undefined => {
    const schedule = call.scope.find(SCHEDULE) as Schedule;
    if (schedule.timeline.mode === "real") return undefined;
    noteOrigin(call, schedule);
    return withMocks;
  };
  return { name: "clock", slot: SCHEDULE, skipsCaller: hasRealTimers, direct, answer };
}

export function addWait(module: string, name: string, wait: Below, direct?: Handler["direct"]): void {
  addHandlerAt(module, name, waitHandler(wait, direct));
}

/** A fake timer can be cleared from anywhere, and a real one is left to the real function. */
export const CLEARING: Handler = {
  name: "clock",
  answer({ args }): Below | undefined {
    const timer = remocked(() => timerOf(args[0]));
    return timer && ((): void => timer.clear());
  },
};

/** Refuses a way to wait that would go by real time while the scope's timers are fake. */
export function refuseWait(module: string, name: string, applies: (call: Call) => boolean = always): void {
  refuse(module, name, {
    slot: SCHEDULE,
    misses: (call) => !hasRealTimers(call) && applies(call),
    reason: "can't follow the fake clock",
    remedy: 'Use setTimeout, give it a condition, or freeze with { timers: "real" }.',
  });
}

/** Makes the ways to wait that all runtimes have follow the scope's timeline. */
export function fakeWaits(): void {
  for (const name of ["setTimeout", "setInterval"]) addWait(GLOBAL, name, callbackTimer, setsDirectly(name));
  for (const [module, name, wait] of WAITS) addWait(module, name, wait);
  for (const name of ["active", "_unrefActive"]) refuseWait("node:timers", name);
  for (const name of ["clearTimeout", "clearInterval"]) addHandlerAt(GLOBAL, name, CLEARING);
}
