import { MockerError } from "../../../core/error.ts";
import type { Scope } from "../../../core/scope.ts";
import { later } from "../../../core/turn.ts";
import { exact } from "../calendar/instant.ts";
import type { Timeline } from "../timeline.ts";
import { Driver } from "./driver.ts";
import { type Place, TimerQueue } from "./queue.ts";
import type { Timer, TimerOwner } from "./timer.ts";

/** `runAll` gives up after this many timers, and ten more for each that was pending when it began. */
const MOST_FIRED = 100_000;

/** One run of timers. The caller takes a step for each, and so decides what happens between them. */
export type Run = Generator<void, number>;

/** A timeline and the timers that follow it: all the time that one scope has. */
export class Schedule implements TimerOwner {
  readonly timeline: Timeline;
  readonly queue: TimerQueue = new TimerQueue();
  readonly driver: Driver = new Driver(this);
  /** Unset for a saved baseline, which never runs. */
  scope: Scope | undefined;
  /** The order of the next timer. */
  orders = 0;

  constructor(timeline: Timeline, scope?: Scope) {
    this.timeline = timeline;
    this.scope = scope;
  }

  schedule(timer: Timer): void {
    this.place(timer, timer.delay);
  }

  update(): void {
    this.driver.wake();
  }

  private place(timer: Timer, remaining: number): void {
    const due = exact(this.timeline.elapsed() + remaining);
    this.queue.add({ due, order: this.orders++, timer, generation: timer.generation });
    this.driver.wake();
  }

  /** Gives timers of another schedule a place here, with the time that they have left. */
  adopt(from: Schedule, places: readonly Place[]): void {
    const now = from.timeline.elapsed();
    for (const { timer, due } of places) {
      timer.owner = this;
      this.place(timer, due - now);
    }
  }

  /** Moves time to the first timer and fires it. */
  fire(place: Place): void {
    const { timer } = place;
    this.queue.removeFirst();
    this.timeline.advanceTo(place.due);
    if (timer.repeats) {
      // As in the runtime, an interval that fires late counts from then, and doesn't catch up.
      const isLate = this.timeline.monotonicRate === 0 && this.timeline.elapsed() > place.due;
      place.due = exact((isLate ? this.timeline.elapsed() : place.due) + timer.delay);
      place.order = this.orders++;
      this.queue.add(place);
    }
    timer.fire();
  }

  /** Fires the timers that `isDue` accepts. One that throws stops no other; the first error comes out at the end. */
  private *run(isDue: (place: Place, fired: number) => boolean, end?: number): Run {
    const errors: unknown[] = [];
    let fired = 0;
    for (let place = this.queue.first(); place && isDue(place, fired); place = this.queue.first()) {
      try {
        this.fire(place);
      } catch (error) {
        errors.push(error);
      }
      fired++;
      yield;
    }
    if (end !== undefined) this.timeline.advanceTo(end);
    if (errors.length > 0) throw errors[0];
    return fired;
  }

  elapse(milliseconds: number): Run {
    const end = exact(this.timeline.elapsed() + milliseconds);
    return this.run(({ due }) => due <= end, end);
  }

  runNext(): Run {
    return this.run((_, fired) => fired === 0);
  }

  runAll(): Run {
    const limit = MOST_FIRED + this.queue.bound * 10;
    return this.run(({ timer }, fired) => {
      if (fired < limit) return true;
      const reason = `clock.runAll fired ${fired} timers, and they don't end. The next is ${timer}.`;
      throw new MockerError("ENDLESS_TIMERS", timer.place(), reason, "Clear it, or use clock.elapse().");
    });
  }

  /** Takes a run to its end at once. */
  finish(run: Run): number {
    for (let step = run.next(); ; step = run.next()) if (step.done) return step.value;
  }

  /** Takes a run to its end, and lets promises settle before, between and after its timers. */
  async finishAsync(run: Run): Promise<number> {
    this.driver.pauses++;
    try {
      for (;;) {
        await new Promise<void>(later);
        const step = run.next();
        if (step.done) return step.value;
      }
    } finally {
      this.driver.pauses--;
      this.driver.wake();
    }
  }
}
