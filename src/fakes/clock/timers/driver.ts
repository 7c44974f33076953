import { warn } from "../../../core/bypass.ts";
import type { Scope } from "../../../core/scope.ts";
import { once } from "../../../core/shared.ts";
import { later, soon } from "../../../core/turn.ts";
import { realClearTimeout, realSetTimeout } from "../real-time.ts";
import { isEnding } from "./ending.ts";
import { PendingIo, type Timing } from "./pending-io.ts";
import type { Due, TimerQueue } from "./queue.ts";
import { ReadyWork } from "./ready-work.ts";
import { LONGEST_DELAY, type Timer } from "./timer.ts";

/** How long a test may wait while a frozen timer is pending, before a warning. Less than the runners' default timeouts. */
const PATIENCE = 1500;
/** A runtime counts in whole milliseconds, so its timers can ring this much too soon. */
const EARLIEST = 2;

const toDelay = (wait: number): number => Math.min(LONGEST_DELAY, Math.max(1, Math.ceil(wait)));
const hasRef = (timer: Timer): boolean => timer.traits.hasRef;
/** Code waits for a timeout signal too, although that keeps no process alive. */
const isAwaited = (timer: Timer): boolean =>
  hasRef(timer) || (timer.traits.kind === "AbortSignal.timeout" && !isEnding());

/** Told when "auto" timers move a scope's clock. */
export const movedByItself: { announce?: (scope: Scope) => void } = {};

const stuckAtExit: { driver?: Driver } = {};

/** What a driver needs of its schedule. */
interface Driven extends Timing {
  readonly queue: TimerQueue;
  readonly scope: Scope | undefined;
  fire(first: Due, catchesUp: boolean): void;
}

/** Fires a schedule's timers when no one calls `elapse`: at the clock's rate, or at once in "auto". */
export class Driver {
  readonly io: PendingIo = new PendingIo(() => this.schedule);
  readonly readyWork: ReadyWork = new ReadyWork();
  /** How many asynchronous runs are firing the timers instead. */
  pauses = 0;
  private readonly schedule: Driven;
  private alarm: NodeJS.Timeout | undefined;
  /** At the real rate, each fake timer has a real twin that fires it. So it fires in the event loop's timers phase. */
  private readonly twins: Map<Timer, NodeJS.Timeout> = new Map();
  /** When the alarm last rang. The timers that were due by then fire even if they have no ref. */
  private rangAt = -Infinity;
  private isAwake = false;
  private isStopped = false;
  private hasWarned = false;

  constructor(schedule: Driven) {
    this.schedule = schedule;
  }

  /** Checks the queue soon. Many changes in a row bring one check. */
  wake(): void {
    if (this.isAwake || this.isStopped) return;
    this.isAwake = true;
    soon(this.look.bind(this, false));
  }

  /** A timer has a new place. */
  expect(timer: Timer, due: number): void {
    const { timeline } = this.schedule;
    if (timeline.monotonicRate === 1 && timeline.mode !== "auto" && !this.isStopped)
      this.addTwin(timer, due - timeline.elapsed());
    this.wake();
  }

  /** A timer has lost its place. */
  forget(timer: Timer): void {
    if (this.twins.size > 0) this.dropTwin(timer);
    this.wake();
  }

  /** Time has jumped, or changed its pace. */
  reset(): void {
    for (const timer of this.twins.keys()) this.dropTwin(timer);
    this.wake();
  }

  stop(): void {
    this.isStopped = true;
    this.reset();
    realClearTimeout(this.alarm);
  }

  private addTwin(timer: Timer, wait: number): void {
    this.twins.set(timer, realSetTimeout(() => this.ringTwin(timer), toDelay(wait)).unref());
  }

  private dropTwin(timer: Timer): void {
    realClearTimeout(this.twins.get(timer));
    this.twins.delete(timer);
  }

  private ringTwin(timer: Timer): void {
    const { queue, timeline } = this.schedule;
    const first = queue.first();
    this.forget(timer);
    this.rangAt = timeline.elapsed();
    if (first?.place.timer !== timer || this.pauses > 0 || first.due - this.rangAt > EARLIEST) return;
    // Moving the clock up to a timer that rang early would make it run fast.
    while (timeline.monotonicRate === 1 && timeline.elapsed() < first.due);
    this.fire(first);
  }

  private ringAlarm(): void {
    this.rangAt = this.schedule.timeline.elapsed();
    this.look(true);
  }

  private setAlarm(delay: number, keepsAlive: boolean, ring: () => void = () => this.ringAlarm()): void {
    this.alarm = realSetTimeout(ring, toDelay(delay));
    if (!keepsAlive) this.alarm.unref();
  }

  /** A timer fires on a turn of its own, after all promises. Asking for a turn keeps the process alive. */
  private look(hasOwnTurn: boolean): void {
    this.isAwake = false;
    realClearTimeout(this.alarm);
    const { queue, timeline } = this.schedule;
    const first = queue.first();
    if (!first || this.isStopped || this.pauses > 0) return;
    const rate = timeline.monotonicRate;
    const wait = (first.due - timeline.elapsed()) / rate;
    const isDue = rate > 0 && wait <= 0 && !this.twins.has(first.place.timer);
    const skipsAhead = timeline.mode === "auto" && queue.some(isAwaited);
    const needsTurn = hasOwnTurn
      ? skipsAhead && !isDue && this.readyWork.holdsBack()
      : skipsAhead || (isDue && (first.due <= this.rangAt || queue.some(hasRef)));
    if (needsTurn) {
      this.isAwake = true;
      later(() => this.look(true));
    } else if (hasOwnTurn && isDue) this.fire(first);
    else if (skipsAhead) {
      if (this.io.holdsBack(first)) this.setAlarm(1, true);
      else this.fire(first);
    } else if (timeline.mode === "auto" && isEnding()) this.setAlarm(1, false);
    else if (rate > 0) this.setAlarm(wait, queue.some(hasRef));
    else if (!this.hasWarned && queue.some(isAwaited)) this.watch();
  }

  /** An error from the callback is left to become an uncaught exception, as a real timer's does. */
  private fire({ due, place }: Due): void {
    const { scope, timeline } = this.schedule;
    if (scope && timeline.mode === "auto") {
      timeline.advanceTo(due);
      this.wake();
      movedByItself.announce?.(scope);
    }
    // As in the runtime, a late interval counts from when it fired. On a faster clock it is always late, so there it counts
    // from when it was due.
    if (place.isLive()) this.schedule.fire({ due, place }, timeline.monotonicRate > 1);
  }

  private watch(): void {
    const test = this.schedule.scope?.test();
    // Without a live alarm, the runner would see an empty event loop and give up before we could say why.
    if (test) {
      this.setAlarm(
        PATIENCE,
        true,
        () => test.isBusy() && this.warnStuck(`The test ${JSON.stringify(test.name)} may be`),
      );
      return;
    }
    stuckAtExit.driver = this;
    // 13 is the exit code for a top-level await that never settled.
    once("stuckAtExit", () =>
      process.on("exit", (code) => code === 13 && stuckAtExit.driver?.warnStuck("The program is")),
    );
  }

  warnStuck(who: string): void {
    const { queue, timeline } = this.schedule;
    const timers = queue
      .list()
      .map(({ place }) => place.timer)
      .filter(isAwaited);
    if (this.hasWarned || timers.length === 0 || timeline.monotonicRate > 0 || timeline.mode === "auto")
      return;
    this.hasWarned = true;
    const list = timers
      .slice(0, 3)
      .map((timer) => timer.describe())
      .join(", ");
    const more = timers.length > 3 ? ` and ${timers.length - 3} more` : "";
    warn(
      `${who} waiting for a frozen timer: ${list}${more}. Move time with clock.elapseAsync(), or freeze with { timers: "auto" }.`,
    );
  }
}
