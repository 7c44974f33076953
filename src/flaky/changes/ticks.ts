import type { Below, Call } from "../../calls/call.ts";
import { reachesOutside } from "../../calls/explanations/strict.ts";
import type { Scope } from "../../core/scope.ts";
import { soon } from "../../core/turn.ts";
import { RealDate, realNow } from "../../fakes/clock/real-time.ts";
import type { Probe } from "./probe.ts";
import { globals } from "./runtimes.ts";
import { holdClock, LONGEST_GAP } from "./still-clock.ts";
import { standStill } from "./timers.ts";
import type { Ticks } from "./variation.ts";

/** How many of a test's readings are moved. Each may take a millisecond. */
const MOST_READINGS = 50;

/** What `Date.now()`, `new Date()` or `Date()` gives at this time. */
function readAt(time: number, call: Call, next: Below): unknown {
  if (call.description.base === "now") return time;
  return call.newTarget ? next({ ...call, args: [time] }) : new RealDate(time).toString();
}

/** Has `read` give the time for each reading of the wall clock. */
function onReading(probe: Probe, read: (call: Call) => number): void {
  probe.tap(globals(["Date", "Date.now"]), (call, next) =>
    reachesOutside(call) ? readAt(read(call), call, next) : next(call),
  );
}

/** Gives `read` each test's first readings, with their numbers. `other` answers the rest. */
function onFirstReadings(probe: Probe, read: (count: number) => number, other: () => number): void {
  const counts = new WeakMap<Scope, { all: number; own: number }>();
  onReading(probe, (call) => {
    const count = counts.get(call.scope) ?? { all: 0, own: 0 };
    counts.set(call.scope, count);
    const place =
      count.own < MOST_READINGS && count.all++ < MOST_READINGS * 20 ? probe.placeOf(call) : undefined;
    if (place === undefined) return other();
    probe.tell(call.scope, place, "the reading");
    return read(++count.own);
  });
}

/** Really waits, so that all other clocks agree. */
function readEachTick(probe: Probe): void {
  let last = 0;
  const read = (): number => {
    while (realNow() === last) standStill(0.2);
    last = realNow();
    return last;
  };
  onFirstReadings(probe, read, realNow);
}

/**
 * Puts the clock forward at a test's first reading, so that its first `readings` are in the last millisecond of a second.
 * With 0, the clock jumps into the start of the next second. That is the control: it has the jump, and no second ends.
 */
function endSecondAfter(probe: Probe, readings: number): void {
  let [ahead, last, isSameTurn] = [0, 0, false];
  const now = (): number => realNow() + ahead;
  const read = (count: number): number => {
    if (count === 1) {
      const time = now();
      last = time + 999 - (time % 1000) + (readings === 0 ? 50 : 0);
      ahead += last - time;
      isSameTurn = true;
      soon(() => {
        isSameTurn = false;
      });
    }
    // Only readings with next to no work between them can be in one millisecond.
    if (count === 1 || (count <= readings && isSameTurn && now() - last <= LONGEST_GAP)) return last;
    if (count === readings + 1) ahead += Math.max(0, last + 1 - now());
    return now();
  };
  onFirstReadings(probe, read, now);
}

export function changeTicks(probe: Probe, ticks: Ticks): void {
  if (ticks === "each") readEachTick(probe);
  else if (ticks === "still") onReading(probe, holdClock(probe));
  else endSecondAfter(probe, { "second-start": 0, "second-end": 1, "later-second-end": 2 }[ticks]);
}
