import { stringOf } from "../../calls/user-values.ts";
import { unmocked } from "../../core/bypass.ts";
import { change, read } from "../../core/change.ts";
import { forUser } from "../../core/realm.ts";
import { callScope } from "../../core/running.ts";
import { interception } from "../../core/state.ts";
import { checkFunction, invalid } from "../../core/wording.ts";
import { absolutePath } from "../../interception/file-path.ts";
import { type Duration, inRange } from "./calendar/duration.ts";
import { between, instantAt, plus } from "./calendar/instant.ts";
import { type Moment, parseMoment } from "./calendar/moment.ts";
import { checkZone } from "./calendar/zone.ts";
import {
  type ClockState,
  changeClock,
  fakeClock,
  LISTENERS,
  type Listener,
  setRegion,
  stateOf,
} from "./changes.ts";
import {
  atOnce,
  byTurns,
  checkRate,
  drive,
  elapse,
  type FreezeOptions,
  freeze,
  frozenFor,
  moved,
  onOwnClock,
  setRate,
} from "./controls.ts";
import { checkLocale } from "./local/region.ts";
import { realNow } from "./real-time.ts";
import { shareClock } from "./shared-file.ts";
import { applySnapshot, parseSnapshot, takeSnapshot } from "./snapshot.ts";
import { ownSchedule, REGION, referenceOf, SCHEDULE } from "./state.ts";
import type { PendingTimer } from "./timers/timer.ts";

/**
 * One timeline for every clock and timer, and the default zone and locale. It ends with the test.
 *
 * ```ts
 * import assert from "node:assert";
 * import { clock } from "internal-mocker/clock";
 *
 * clock.freeze("2024-02-28 23:00", { zone: "Europe/Paris" });
 * clock.elapse("1 hour");
 * assert.equal(new Date().getDate(), 29);
 * ```
 */
export const clock = {
  /** Stops the clock at a moment, or runs it from there at `speed`. */
  freeze(moment: Moment = "now", options: FreezeOptions = {}): void {
    changeClock("clock.freeze", (scope) => freeze("clock.freeze", scope, moment, options, "manual"));
  },

  /** Lets the clock run on from where it stands. Returns the new rate, 1. */
  unfreeze: (): number => setRate("clock.unfreeze", () => 1),

  /** Sets the rate of the timeline, if one is given, and returns it. */
  speed(rate?: number): number {
    return rate === undefined ? stateOf(callScope()).speed : setRate("clock.speed", () => rate);
  },

  /** Multiplies the rate, and returns the new one. */
  accelerate: (factor: number): number =>
    setRate("clock.accelerate", (rate) => rate * checkRate("clock.accelerate", factor)),

  /** Divides the rate, and returns the new one. */
  decelerate: (factor: number): number =>
    setRate("clock.decelerate", (rate) => rate / checkRate("clock.decelerate", factor)),

  /** Sets the wall clock. The rate, monotonic time and pending timers stay as they are. */
  jumpTo(moment: Moment): void {
    changeClock("clock.jumpTo", (scope) => {
      const instant = parseMoment("clock.jumpTo", moment, referenceOf(scope));
      fakeClock(scope).timeline.setWall(instant);
    });
  },

  /** Sets the wall clock back. The rate, monotonic time and pending timers stay as they are. */
  rewind(duration: Duration): void {
    changeClock("clock.rewind", (scope) => {
      const [, instant] = moved("clock.rewind", scope, duration, -1);
      fakeClock(scope).timeline.setWall(instant);
    });
  },

  /** Moves all time on and fires the timers that come due. Returns how many fired. */
  elapse: (duration: Duration): number => elapse("clock.elapse", duration, atOnce),

  /** As `elapse`, and lets promises settle between the timers. */
  elapseAsync: async (duration: Duration): Promise<number> => elapse("clock.elapseAsync", duration, byTurns),

  /** Moves time to the next timer and fires it. Returns how many fired: 1, or 0 if none is pending. */
  runNext: (): number => drive("clock.runNext", () => (schedule) => schedule.runNext(), atOnce),

  /** Fires the timers that are pending now, an interval once, and none that those set. Returns how many fired. */
  runPending: (): number => drive("clock.runPending", () => (schedule) => schedule.runPending(), atOnce),

  /** As `runPending`, and lets promises settle before and between the timers. */
  runPendingAsync: async (): Promise<number> =>
    drive("clock.runPendingAsync", () => (schedule) => schedule.runPending(), byTurns),

  /** Fires timers until none is left. Returns how many fired. */
  runAll: (): number => drive("clock.runAll", () => (schedule) => schedule.runAll(), atOnce),

  /** As `runAll`, and lets promises settle between the timers. */
  runAllAsync: async (): Promise<number> =>
    drive("clock.runAllAsync", () => (schedule) => schedule.runAll(), byTurns),

  /** The fake timers that are still to fire, the next first. */
  pending(): PendingTimer[] {
    return read("clock.pending", (scope) => {
      const schedule = scope.find(SCHEDULE);
      const now = schedule?.timeline.elapsed() ?? 0;
      return (schedule?.queue.list() ?? []).map(({ due, place: { timer } }) => ({
        kind: timer.traits.kind,
        delay: timer.wait,
        remaining: Math.max(0, due - now),
        place: timer.whereSet(),
      }));
    });
  },

  /** Freezes the clock for `fn` alone, sync or async, and returns what it returns. Timers keep their pace. */
  do: <T>(moment: Moment, fn: () => T, options: FreezeOptions = {}): T =>
    frozenFor("clock.do", moment, fn, options),

  /** As `do`, at the present time. */
  doNow: <T>(fn: () => T, options: FreezeOptions = {}): T => frozenFor("clock.doNow", "now", fn, options),

  /** The clock's time, or a moment read against it, such as `"+1 day"`. A number is milliseconds from now. */
  now(modifier: Moment | Duration = "now"): Date {
    return unmocked(() => {
      const reference = referenceOf(callScope());
      const isDuration = Object.prototype.toString.call(modifier) === "[object Temporal.Duration]";
      const text =
        typeof modifier === "number" ? `${modifier} ms` : isDuration ? stringOf(modifier) : modifier;
      const isBare =
        typeof text === "string" &&
        /^\s*(p[\dt]|[\d.]+\s*[a-z]+(\s*[\d.]+\s*[a-z]+)*\s*$)/i.test(text) &&
        !/[ap]m\s*$/i.test(text);
      return new Date(parseMoment("clock.now", isBare ? `+${text}` : text, reference).whole);
    });
  },

  /** What the fake clock shows when the real one shows `realMoment`, at its present rate. */
  fake(realMoment: Moment): Date {
    return unmocked(() => {
      const scope = callScope();
      const { now, zone } = referenceOf(scope);
      const real = instantAt(realNow());
      const away = between(real, parseMoment("clock.fake", realMoment, { now: () => real, zone }));
      return new Date(inRange("clock.fake", plus(now(), away * stateOf(scope).speed)).whole);
    });
  },

  /** Goes back to real time, zone and locale. Pending fake timers run out at the real rate. */
  release(): void {
    changeClock("clock.release", (scope) => {
      if (scope.find(SCHEDULE)) ownSchedule(scope).timeline.release();
      if (scope.find(REGION)) scope.set(REGION, {});
    });
  },

  /** Sets the default time zone, by its IANA name. */
  setZone(name: string): void {
    changeClock("clock.setZone", (scope) => setRegion(scope, { zone: checkZone("clock.setZone", name) }));
  },

  /** Sets the default locale, by its language tag. */
  setLocale(tag: string): void {
    changeClock("clock.setLocale", (scope) =>
      setRegion(scope, { locale: checkLocale("clock.setLocale", tag) }),
    );
  },

  /** Calls `listener` after each call that changes the clock. Returns the way to stop. */
  onChange(listener: (now: Date, state: ClockState) => void): () => void {
    checkFunction("clock.onChange", listener);
    const listeners = change(
      "clock.onChange",
      (scope) => scope.get(LISTENERS) ?? scope.set(LISTENERS, new Set()),
    );
    const tell: Listener = (now, state) => listener(forUser(now), forUser(state));
    listeners.add(tell);
    return () => void listeners.delete(tell);
  },

  /** The time, the zone and the locale as text, to put in a message. */
  stamp(): string {
    return unmocked(() => JSON.stringify(takeSnapshot(callScope())));
  },

  /** Runs `fn` at the time of a stamp, with real timers. With no stamp, it runs `fn` as it is. */
  withStamp<T>(stamp: string | null | undefined, fn: () => T): T {
    const call = "clock.withStamp";
    checkFunction(call, fn);
    if (stamp === undefined || stamp === null) return fn();
    const snapshot = unmocked(() =>
      parseSnapshot(stamp, (problem) =>
        invalid(call, "the stamp", stamp, `It ${problem}. Pass what clock.stamp() gave.`),
      ),
    );
    // A stamp of real time needs no interception, so the same code can run in production.
    const isReal = !snapshot.time && !snapshot.zone && !snapshot.locale;
    return isReal && !interception.host
      ? fn()
      : onOwnClock(call, fn, (scope) => applySnapshot(scope, snapshot));
  },

  /** Keeps the clock in a file, for processes that have it as INTERNAL_MOCKER_CLOCK_FILE. Returns the way to stop. */
  share(file: string | URL): () => void {
    return change("clock.share", (scope) => {
      const absolute = absolutePath(file);
      if (!absolute) throw invalid("clock.share", "the file", file, "Pass a path or a file URL.");
      return shareClock(scope, absolute);
    });
  },
};
