import { checkIntercepting } from "../../api/prepare.ts";
import { remocked } from "../../core/bypass.ts";
import { change } from "../../core/change.ts";
import type { Scope, Slot } from "../../core/scope.ts";
import { once } from "../../core/shared.ts";
import { wrapDom } from "../../interception/dom.ts";
import { localiseDate } from "./local/date-methods.ts";
import { localiseIntl } from "./local/intl.ts";
import { warnOfOtherFakes } from "./other-fakes.ts";
import { fakePerformance } from "./performance.ts";
import { fakeReadings } from "./readings.ts";
import { RealDate } from "./real-time.ts";
import { fakeOwnClock, watchOwnIo } from "./runtimes.ts";
import { ownSchedule, REGION, type Region, referenceOf, SCHEDULE } from "./state.ts";
import type { TimerMode } from "./timeline.ts";
import { movedByItself } from "./timers/driver.ts";
import { watchForEnding } from "./timers/ending.ts";
import { fakeFrames } from "./timers/frames.ts";
import { watchIo } from "./timers/io-watch.ts";
import type { Schedule } from "./timers/schedule.ts";
import { fakeWaits } from "./timers/waits.ts";
import { fakeTimestamps } from "./timestamps.ts";

/** What a listener is told beside the time. */
export interface ClockState {
  /** False while the clock is the real one. */
  fake: boolean;
  speed: number;
  zone: string | undefined;
  locale: string | undefined;
}

export type Listener = (now: Date, state: ClockState, changed: Scope) => void;

export const LISTENERS: Slot<Set<Listener>> = {
  key: "clockListeners",
  copy: (listeners) => new Set(listeners),
};

export function stateOf(scope: Scope): ClockState {
  const timeline = scope.find(SCHEDULE)?.timeline;
  const { zone, locale } = scope.find(REGION) ?? {};
  return { fake: timeline?.isReleased === false, speed: timeline?.rate ?? 1, zone, locale };
}

/** Tells the listeners of a scope, and of those above it, how its clock stands. */
export function announce(scope: Scope): void {
  const listeners = new Set<Listener>();
  for (let at: Scope | undefined = scope; at; at = at.parent)
    for (const listener of at.get(LISTENERS) ?? []) listeners.add(listener);
  for (const listener of listeners)
    remocked(() => listener(new RealDate(referenceOf(scope).now().whole), stateOf(scope), scope));
}

/** Runs a public call that changes the clock. `fn` must check its input before it changes anything. */
export function changeClock<T>(call: string, fn: (scope: Scope) => T): T {
  const [scope, result] = change(call, (present): [Scope, T] => {
    checkIntercepting(call);
    return [present, fn(present)];
  });
  scope.get(SCHEDULE)?.driver.reset();
  announce(scope);
  return result;
}

/** A scope's own fake clock, at this pace or its present one. From real time it starts running, with fake timers. */
export function fakeClock(scope: Scope, rate?: number, mode?: TimerMode): Schedule {
  once("clock", () => {
    fakeReadings();
    fakePerformance();
    fakeTimestamps();
    fakeWaits();
    fakeFrames();
    fakeOwnClock();
    movedByItself.announce = announce;
  });
  wrapDom();
  if (mode === "auto") {
    once("clockIo", () => {
      watchForEnding();
      watchIo();
      watchOwnIo();
    });
  }
  const schedule = ownSchedule(scope);
  const { timeline } = schedule;
  timeline.setPace(rate ?? timeline.rate, mode ?? (timeline.isReleased ? "manual" : timeline.mode));
  warnOfOtherFakes(scope, timeline.mode);
  schedule.driver.reset();
  return schedule;
}

export function setRegion(scope: Scope, region: Region): void {
  once("region", () => {
    localiseDate();
    localiseIntl();
  });
  scope.set(REGION, { ...scope.find(REGION), ...region });
}
