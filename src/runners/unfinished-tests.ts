import { runIn, type Scope } from "../core/scope.ts";
import { later } from "../core/turn.ts";
import { abandon, endTest } from "./lifetime.ts";

/** The tests of `node:test` that have begun. It has no hook that comes after all of a test's own, so this file finds their ends. */
export const unfinished: Set<Scope> = new Set();

/** For a test that timed out, what to call after each of its hooks. */
export const afterLastHook: WeakMap<Scope, () => void> = new WeakMap();

function finish(test: Scope): void {
  unfinished.delete(test);
  endTest(test);
}

function onAbort(test: Scope): void {
  if (!test.isBusy()) {
    finish(test);
    return;
  }
  // It timed out or was cancelled, and its after-hooks are still to run.
  abandon(test);
  test.ended = true;
  test.timedOut = true;
  const whenIdle = (): void => {
    if (!test.isBusy()) finish(test);
  };
  afterLastHook.set(test, () => later(whenIdle));
  later(whenIdle);
}

/** The runner aborts a test's signal from outside the test, and its listeners are the test's own clean-up. */
export function endWithSignal(signal: AbortSignal, test: Scope): void {
  const { dispatchEvent } = signal;
  const value = (event: Event): boolean => runIn(test, () => dispatchEvent.call(signal, event));
  Object.defineProperty(signal, "dispatchEvent", { value, writable: true, configurable: true });
  signal.addEventListener("abort", () => onAbort(test), { once: true });
}

/** Ends the tests that are over, where the runner doesn't signal that. */
export function finishIdleTests(): void {
  if (unfinished.size === 0) return;
  for (const test of unfinished) {
    if (test.ended) unfinished.delete(test);
    else if (!test.isBusy()) finish(test);
  }
}
