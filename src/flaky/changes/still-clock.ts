import { targetsIn } from "../../api/prepare.ts";
import type { Call } from "../../calls/call.ts";
import { shapeOf } from "../../calls/interference/delay.ts";
import { unmocked } from "../../core/bypass.ts";
import { isCallable, isObject, isThenable } from "../../core/callable.ts";
import type { Scope } from "../../core/scope.ts";
import { realMonotonic, realNow } from "../../fakes/clock/real-time.ts";
import { WHOLE_MODULES } from "../../interception/default-modules.ts";
import { describe } from "../../interception/table.ts";
import type { Named, Probe } from "./probe.ts";
import { globals, own } from "./runtimes.ts";
import { SOCKETS } from "./slow-io.ts";
import { delayOf, TIMERS, whenFired } from "./timers.ts";
import { WORKER } from "./workers.ts";

// On a very quick machine, a little code and a few files take no time, and a timer may fire a millisecond early.
// Anything else takes the time that it takes. So the clock is held only for as long as a test does nothing else.

/** The most milliseconds that the clock is behind the real one. */
const MOST_LAG = 250;
/** More than this between two readings, with no timer or file between them, is real work. */
export const LONGEST_GAP = 5;
/** More readings than this are a loop that waits for the clock. */
const MOST_READINGS = 200;

/** One test's clock. */
class Held {
  readonly wall: number = realNow();
  readonly monotonic: number = realMonotonic();
  /** The whole milliseconds that it shows since then. */
  passed = 0;
  readings = 0;
  /** Timers are early and late in turn, since a real one's error doesn't add up. */
  isEarly = false;
  isReadSinceTimer = false;
  /** The real time of the last reading. Unset once a timer or a file accounts for the time since. */
  readAt: number | undefined;
  isReleased = false;

  /** Says whether the clock still holds for one more reading. */
  read(): boolean {
    const now = realMonotonic();
    const isWork = this.readAt !== undefined && now - this.readAt > LONGEST_GAP;
    this.isReleased ||=
      isWork || ++this.readings > MOST_READINGS || now - this.monotonic - this.passed > MOST_LAG;
    this.readAt = now;
    this.isReadSinceTimer = true;
    return !this.isReleased;
  }

  fire(due: number): void {
    const isEarly = this.isReadSinceTimer ? !this.isEarly : this.isEarly;
    const real = Math.floor(realMonotonic() - this.monotonic);
    this.passed = Math.max(this.passed, Math.min(due - Number(isEarly), real));
    [this.isEarly, this.isReadSinceTimer, this.readAt] = [isEarly, false, undefined];
  }
}

const OTHER_WAITS: readonly Named[] = [
  ...SOCKETS,
  ["node:http", "ClientRequest.prototype.end"],
  WORKER,
  ...globals(["Worker", "Atomics.wait", "process.hrtime", "process.hrtime.bigint", "process.uptime"]),
  ...globals(own?.waits),
];

/** Holds each test's clock from its first reading on. Returns what reads the wall clock. */
export function holdClock(probe: Probe): (call: Call) => number {
  const clocks = new WeakMap<Scope, Held>();
  /** The tests that have started something which takes real time. */
  const busy = new WeakSet<Scope>();
  const release = ({ scope }: Call): void => {
    busy.add(scope);
    const clock = clocks.get(scope);
    if (clock) clock.isReleased = true;
  };
  const reading = (call: Call): Held | undefined => {
    const { scope } = call;
    if (busy.has(scope) || clocks.get(scope)?.isReleased) return undefined;
    const before = realMonotonic();
    const place = probe.placeOf(call);
    if (place === undefined) return undefined;
    probe.tell(scope, place, "the reading");
    const clock = clocks.get(scope) ?? new Held();
    clocks.set(scope, clock);
    // The time that we took to find the place isn't the test's work.
    if (clock.readAt !== undefined) clock.readAt += realMonotonic() - before;
    return clock.read() ? clock : undefined;
  };

  probe.tap(globals(["performance.now"]), (call, next) => {
    const clock = reading(call);
    // This clock is fine enough to move between any two readings.
    return clock ? clock.monotonic + clock.passed + clock.readings / 1000 : next(call);
  });
  probe.tap(TIMERS, (call, next) => {
    const clock = clocks.get(call.scope);
    const delay = Math.max(1, Math.trunc(delayOf(call)));
    let due = clock && clock.passed + Number(clock.isEarly);
    const handle = whenFired(call, next, (go) => {
      // A timer from before the first reading ends at a time that the held clock knows nothing of.
      if (due === undefined || Number.isNaN(delay)) {
        if (clocks.has(call.scope)) release(call);
      } else {
        due += delay;
        clock?.fire(due);
      }
      return go();
    });
    if (!isCallable(call.args[0]) && !isThenable(handle)) release(call);
    if (isObject(handle) && isCallable(handle.refresh)) {
      const { refresh } = handle;
      const value = (): unknown => {
        release(call);
        return refresh.call(handle);
      };
      Object.defineProperty(handle, "refresh", { value, configurable: true, writable: true });
    }
    return handle;
  });
  const all = unmocked(() => targetsIn(WHOLE_MODULES));
  const isFileWork = (target: (typeof all)[number]): boolean =>
    describe(target).kind === "fs" && !/stat$|^watch/.test(describe(target).base);
  probe.tap(all.filter(isFileWork), (call, next) => {
    const clock = clocks.get(call.scope);
    if (clock) clock.readAt = undefined;
    return next(call);
  });
  const others = all.filter(
    (target) =>
      !isFileWork(target) &&
      (shapeOf(target) || describe(target).kind === "fs" || /child_process/.test(target.module)),
  );
  probe.tap(
    [...others.filter((target) => describe(target).kind !== "random"), ...OTHER_WAITS],
    (call, next) => {
      if (!busy.has(call.scope) && probe.isUsers(call)) release(call);
      return next(call);
    },
  );

  return (call) => {
    const clock = reading(call);
    return clock ? clock.wall + clock.passed : realNow();
  };
}
