import type { Callable } from "../../../core/callable.ts";
import { asyncHooks, util } from "../../../core/common-builtins.ts";
import type { Scope } from "../../../core/scope.ts";
import { type CallSite, showPlace, toFrames } from "../../../core/stack.ts";
import { timerOrders } from "../../shared.ts";

/** A fake timer that is still to fire. */
export interface PendingTimer {
  /** The function that set it, such as `"setTimeout"`. */
  kind: string;
  delay: number;
  /** Milliseconds until it is due. */
  remaining: number;
  /** Where it was set, as `file:line:column`. Past the first 1,000 pending timers, it may be unknown. */
  place: string;
}

/** What holds a timer until it is due. */
export interface TimerOwner {
  schedule(place: Place): void;
  /** A pending timer has lost its place, and didn't fire. */
  unschedule(timer: Timer): void;
  /** A timer was made to keep the process alive, or not to. */
  update(): void;
  /** What `performance.now()` read when a timer's wait began. */
  startOf(timer: Timer): number;
}

/** What many timers can have in common. They share it until one differs. */
export interface TimerTraits {
  readonly kind: string;
  readonly scope: Scope;
  /** Where it was set, if that is known. */
  readonly sites: readonly CallSite[];
  readonly owner: TimerOwner;
  readonly hasRef: boolean;
  /** The time between an interval's ticks; 0 for a timer that fires once. */
  readonly period: number;
  readonly args: unknown[] | undefined;
  /** The timer has left its first place, which is the timer object itself. */
  readonly hasMoved: boolean;
}

/** A timer's place in one queue. A suite's timer has one in each test's. */
export interface Place {
  readonly timer: Timer;
  /** When it was made, among all places. */
  readonly order: number;
  /** The one after it, of those that are due at the same time. */
  next: Place | undefined;
  isLive(): boolean;
  /** Cancels this place. The timer keeps its places in other queues. */
  leave(): void;
}

/** The values of `order` for a timer that isn't pending. */
const [NEW, FIRING, DONE, CLEARED] = [0, -1, -2, -3];

export const LONGEST_DELAY: number = 2 ** 31 - 1;
/** The delay of a timer that is not to start again. */
const NEVER = -1;
const SMALL_INTEGERS = 2 ** 30 - 1;

/** A place for a timer that has had one before. */
export class LaterPlace implements Place {
  readonly timer: Timer;
  order: number = timerOrders.next++;
  next: Place | undefined;

  constructor(timer: Timer) {
    this.timer = timer;
  }

  isLive(): boolean {
    return this.timer.order > NEW && this.order >= this.timer.order;
  }

  leave(): void {
    this.order = DONE;
  }
}

/**
 * The less memory a timer takes, the faster many can be set. So one object serves as the async context,
 * the handle and the first place in a queue, and it has as few fields as possible.
 */
export class Timer extends asyncHooks.AsyncResource implements Place {
  traits: TimerTraits;
  /** Whole milliseconds. */
  delay: number;
  callback: Callable | null;
  /** The order at which its present wait began. Places with a lower order are cancelled. If it isn't waiting, this holds its state. */
  order: number = NEW;
  next: Place | undefined;

  constructor(traits: TimerTraits, delay: number, callback: Callable) {
    // By default the trigger id is a float, which takes more memory than a small integer.
    super("Timeout", asyncHooks.executionAsyncId() & SMALL_INTEGERS);
    this.traits = traits;
    this.delay = delay > LONGEST_DELAY ? 1 : Math.max(0, delay) | 0;
    this.callback = callback;
  }

  get timer(): Timer {
    return this;
  }

  /** How long it waits: as in the runtime, at least a millisecond. */
  get wait(): number {
    return this.delay || 1;
  }

  get isOver(): boolean {
    return this.order <= DONE;
  }

  isLive(): boolean {
    return this.order > NEW && !this.traits.hasMoved;
  }

  leave(): void {
    if (!this.traits.hasMoved) this.change({ hasMoved: true });
  }

  change(traits: Partial<TimerTraits>): this {
    this.traits = { ...this.traits, ...traits };
    return this;
  }

  /** Starts the wait, or starts it again. */
  start(): this {
    if (this.order === CLEARED || this.delay < 0) return this;
    const isFirst = this.order === NEW;
    this.stop(timerOrders.next++);
    if (!isFirst) this.leave();
    this.traits.owner.schedule(isFirst ? this : new LaterPlace(this));
    return this;
  }

  clear(): void {
    this.stop(CLEARED);
    this.delay = NEVER;
    this.callback = null;
  }

  private stop(order: number): void {
    if (this.order > NEW) this.traits.owner.unschedule(this);
    if (order <= DONE && !this.isOver) this.reportEnd();
    this.order = order;
  }

  /** Tells async hooks that the timer is gone. Otherwise a leak detector that uses them would report it. */
  reportEnd(): void {
    // `this` may be a user's Proxy of the handle, and on Deno `emitDestroy` reads a private field.
    if (!util.types.isProxy(this)) this.emitDestroy();
  }

  /** Runs the callback in the async context that set the timer. An interval has its next place already. */
  fire(): void {
    const { callback } = this;
    const { period, args } = this.traits;
    if (period === 0) this.order = FIRING;
    try {
      if (!callback) this.stop(DONE);
      else if (args) this.runInAsyncScope(callback, this, ...args);
      else this.runInAsyncScope(callback, this);
    } finally {
      this.settle(period);
    }
  }

  /** The runtime reads a handle's fields after the callback, and packages change them to end or to pace a timer. */
  private settle(periodBefore: number): void {
    if (this.isOver) return;
    const { period } = this.traits;
    if (period > 0 && this.delay !== NEVER) {
      if (period !== this.wait) this.delay = period;
      if (period !== periodBefore) this.start();
    } else if (periodBefore > 0 || this.order === FIRING) this.stop(DONE);
  }

  whereSet(): string {
    return showPlace(toFrames(this.traits.sites));
  }

  describe(): string {
    return `${this.traits.kind}(${this.wait} ms) set at ${this.whereSet()}`;
  }
}
