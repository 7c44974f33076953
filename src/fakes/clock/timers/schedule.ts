import { MockerError } from "../../../core/error.ts";
import { userGlobal } from "../../../core/realm.ts";
import type { Scope } from "../../../core/scope.ts";
import { later, soon } from "../../../core/turn.ts";
import { exact } from "../calendar/instant.ts";
import type { Timeline } from "../timeline.ts";
import { Driver } from "./driver.ts";
import { type Due, TimerQueue } from "./queue.ts";
import { LaterPlace, type Place, type Timer, type TimerOwner } from "./timer.ts";

/** `runAll` gives up after this many timers, and ten more for each that was pending when it began. */
const MOST_FIRED = 100_000;

/** One run of timers. */
export interface Run {
  /** The next timer to fire. `fired` is how many have fired so far. */
  next(fired: number): Due | undefined;
  /** The time at which the run ends. By default, that of its last timer. */
  readonly end?: number;
}

/** A timeline and the timers that follow it: all the time that one scope has. */
export class Schedule implements TimerOwner {
  readonly timeline: Timeline;
  readonly queue: TimerQueue = new TimerQueue();
  readonly driver: Driver = new Driver(this);
  /** Unset for a saved baseline, which never runs. */
  scope: Scope | undefined;
  /** The source of users' callbacks. When many timers are pending, it tells theirs from the runtime's without a stack. */
  readonly usersCode: Set<string> = new Set();

  constructor(timeline: Timeline, scope?: Scope) {
    this.timeline = timeline;
    this.scope = scope;
  }

  schedule(place: Place): void {
    this.add(this.timeline.elapsed() + place.timer.wait, place);
  }

  unschedule(timer: Timer): void {
    this.queue.size--;
    this.driver.forget(timer);
  }

  update(): void {
    this.driver.wake();
  }

  startOf(timer: Timer): number {
    const found = this.queue.list().find(({ place }) => place.timer === timer);
    const start = found ? found.due - timer.wait : this.timeline.elapsed();
    return Math.floor(this.timeline.origins.performance + start);
  }

  private add(due: number, place: Place): void {
    this.queue.add(exact(due), place);
    this.driver.expect(place.timer, due);
  }

  /** Gives timers of another schedule a place here, with the time that they have left. */
  adopt(from: Schedule, places: readonly Due[]): void {
    const ahead = this.timeline.elapsed() - from.timeline.elapsed();
    for (const { due, place } of places) {
      from.driver.forget(place.timer);
      this.add(due + ahead, new LaterPlace(place.timer.change({ owner: this })));
    }
  }

  /** Moves time to a timer and fires it. With `catchesUp`, a late interval counts its next tick from when it was due. */
  fire({ due, place }: Due, catchesUp: boolean = this.timeline.monotonicRate > 0): void {
    const { timer } = place;
    const { period } = timer.traits;
    this.queue.size--;
    this.driver.forget(timer);
    this.timeline.advanceTo(due);
    if (period > 0) {
      place.leave();
      this.add((catchesUp ? due : this.timeline.elapsed()) + period, new LaterPlace(timer));
    }
    timer.fire();
  }

  /** A timer with no delay waits a millisecond, as a real one does. But a shorter `elapse` must fire it too. */
  private bringForward(end: number): void {
    for (const { due, place } of this.queue.list(exact(this.timeline.elapsed() + 1))) {
      if (place.timer.delay !== 0 || due <= end) continue;
      place.leave();
      this.unschedule(place.timer);
      this.add(end, new LaterPlace(place.timer));
    }
  }

  elapse(milliseconds: number): Run {
    const end = exact(this.timeline.elapsed() + milliseconds);
    const next: Run["next"] = (fired) => {
      // Once only, or a chain of such timers would never end.
      if (fired === 0 && milliseconds < 1) this.bringForward(end);
      return this.queue.first(end);
    };
    return { next, end };
  }

  runNext(): Run {
    return { next: (fired) => (fired === 0 ? this.queue.first() : undefined) };
  }

  runPending(): Run {
    let left: Due[] | undefined;
    const next: Run["next"] = () => {
      left ??= this.queue.list().reverse();
      let first = left.pop();
      while (first && !first.place.isLive()) first = left.pop();
      return first;
    };
    return { next };
  }

  runAll(): Run {
    const limit = MOST_FIRED + this.queue.size * 10;
    const next: Run["next"] = (fired) => {
      const first = this.queue.first();
      if (!first || fired < limit) return first;
      const { timer } = first.place;
      const reason = `clock.runAll fired ${fired} timers, and they don't end. The next is ${timer.describe()}.`;
      throw new MockerError("ENDLESS_TIMERS", timer.whereSet(), reason, "Clear it, or use clock.elapse().");
    };
    return { next };
  }

  /** Fires a run's next timer, and says whether it had one. An error is kept, so that later timers still fire. */
  private step(run: Run, fired: number, errors: unknown[]): boolean {
    const first = run.next(fired);
    if (!first) return false;
    try {
      this.fire(first);
    } catch (error) {
      errors.push(error);
    }
    return true;
  }

  private conclude({ end }: Run, errors: readonly unknown[]): void {
    if (end !== undefined) this.timeline.advanceTo(end);
    if (errors.length > 0) throw errors[0];
  }

  /** Takes a run to its end at once. Returns how many timers fired. */
  finish(run: Run): number {
    const errors: unknown[] = [];
    let fired = 0;
    while (this.step(run, fired, errors)) fired++;
    this.conclude(run, errors);
    return fired;
  }

  /** Takes a step straight from the event loop. Inside a promise's callback, other promises would run before ticks. */
  private stepLater(run: Run, fired: number, errors: unknown[]): Promise<boolean> {
    return new Promise((resolve, reject) =>
      later(() => {
        try {
          resolve(this.step(run, fired, errors));
        } catch (error) {
          reject(error);
        }
      }),
    );
  }

  /** As `finish`, and lets ticks and promises run before, between and after the timers. */
  async finishAsync(run: Run): Promise<number> {
    const errors: unknown[] = [];
    this.driver.pauses++;
    try {
      let fired = 0;
      while (await this.stepLater(run, fired, errors)) fired++;
      this.conclude(run, errors);
      return fired;
    } finally {
      this.driver.pauses--;
      this.driver.wake();
    }
  }

  /**
   * Where a DOM hides `setImmediate`, React's scheduler uses a timer with no delay instead. All tests share that
   * scheduler, and it would never run again if its timer were dropped.
   */
  private standsForImmediate({ delay, traits }: Timer): boolean {
    return delay === 0 && traits.period === 0 && this.timeline.mode === "auto" && !userGlobal().setImmediate;
  }

  /** Stops permanently, and drops the scope's own pending timers. Async hooks are told of that. */
  end(scope: Scope): void {
    this.driver.stop();
    for (const { place } of this.queue.list()) {
      if (!place.timer.traits.scope.isWithin(scope)) continue;
      if (this.standsForImmediate(place.timer)) soon(() => place.isLive() && place.timer.fire());
      else place.timer.reportEnd();
    }
  }
}
