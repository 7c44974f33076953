import { isThenable } from "../../core/callable.ts";
import { realMonotonic, realSetTimeout } from "../../fakes/clock/real-time.ts";
import type { Results } from "../reports/tests.ts";
import type { Probe } from "./probe.ts";
import { globals } from "./runtimes.ts";
import { delayOf, TIMERS, whenFired } from "./timers.ts";

/** The longest timer that is waited for. */
const LONGEST_WAIT = 2000;

/** Keeps the process alive for the timers that tests have left, as a slow end of a run does. Returns that wait. */
export function waitForLeftovers(probe: Probe, results: Results): () => Promise<void> {
  /** When each timer is first due, by its handle. */
  const pending = new Map<unknown, number>();
  probe.tap(TIMERS, (call, next) => {
    const delay = delayOf(call);
    const place = delay <= LONGEST_WAIT ? probe.placeOf(call) : undefined;
    if (place === undefined) return next(call);
    const fail = (error: unknown): never => {
      if (call.scope.endedTest() || !call.scope.test()) {
        probe.tell(call.scope, place, `the timer of ${delay} ms`);
        results.onStray(call.scope, error);
      }
      throw error;
    };
    const handle = whenFired(call, next, (go) => {
      if (call.description.base === "setInterval") pending.set(handle, realMonotonic() + delay);
      else pending.delete(handle);
      try {
        const result = go();
        return isThenable(result) ? result.then(undefined, fail) : result;
      } catch (error) {
        return fail(error);
      }
    });
    pending.set(handle, realMonotonic() + delay);
    return handle;
  });
  probe.tap(globals(["clearTimeout", "clearInterval"]), (call, next) => {
    pending.delete(call.args[0]);
    return next(call);
  });
  const wait = async (): Promise<void> => {
    const left = [...pending.values()].reduce((a, b) => Math.max(a, b), 0) - realMonotonic();
    const isAny = pending.size > 0;
    pending.clear();
    if (isAny) await new Promise((resolve) => realSetTimeout(resolve, Math.max(0, left) + 20));
  };
  process.once("beforeExit", wait);
  return wait;
}
