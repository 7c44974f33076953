import { isThenable } from "../../core/callable.ts";
import type { Scope } from "../../core/scope.ts";
import { realMonotonic, realSetTimeout } from "../../fakes/clock/real-time.ts";
import { send } from "../reports/report.ts";
import type { Results } from "../reports/tests.ts";
import type { Probe } from "./probe.ts";
import { globals } from "./runtimes.ts";
import { delayOf, TIMERS, whenFired } from "./timers.ts";

/** The longest timer that is waited for. */
const LONGEST_WAIT = 2000;

/** A timer that hasn't fired yet, or an interval. */
interface Pending {
  due: number;
  delay: number;
  place: string;
  scope: Scope;
}

/** Keeps the process alive for the timers that tests have left, as a slow end of a run does. Returns that wait. */
export function waitForLeftovers(probe: Probe, results: Results): () => Promise<void> {
  const pending = new Map<unknown, Pending>();
  let hasTimers = false;
  probe.tap(TIMERS, (call, next) => {
    const { scope } = call;
    const delay = delayOf(call);
    const place = probe.placeOf(call);
    hasTimers ||= place !== undefined;
    if (place === undefined || !(delay <= LONGEST_WAIT)) return next(call);
    const start = (): unknown => pending.set(handle, { due: realMonotonic() + delay, delay, place, scope });
    const fail = (error: unknown): never => {
      if (scope.endedTest() || !scope.test()) results.onStray(scope, error);
      throw error;
    };
    const handle = whenFired(call, next, (go) => {
      if (call.description.base === "setInterval") start();
      else pending.delete(handle);
      try {
        const result = go();
        return isThenable(result) ? result.then(undefined, fail) : result;
      } catch (error) {
        return fail(error);
      }
    });
    start();
    return handle;
  });
  probe.tap(globals(["clearTimeout", "clearInterval"]), (call, next) => {
    pending.delete(call.args[0]);
    return next(call);
  });
  const wait = async (): Promise<void> => {
    if (hasTimers) send(probe.to.file, { hasWaited: true });
    // The earliest is told first: a wait for a harmless later one would let the faulty one fire too.
    const timers = [...pending.values()].sort((a, b) => a.due - b.due);
    pending.clear();
    for (const { scope, place, delay } of timers) probe.tell(scope, place, `the timer of ${delay} ms`);
    const last = timers.at(-1);
    if (last) await new Promise((done) => realSetTimeout(done, Math.max(0, last.due - realMonotonic()) + 20));
  };
  process.once("beforeExit", wait);
  return wait;
}
