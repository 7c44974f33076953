import { warn } from "../../../core/bypass.ts";
import type { Scope } from "../../../core/scope.ts";
import { once } from "../../../core/shared.ts";
import { later } from "../../../core/turn.ts";
import { realClearTimeout, realSetTimeout } from "../real-time.ts";
import { PendingIo, type Timing } from "./pending-io.ts";
import type { Place, TimerQueue } from "./queue.ts";

import type { Timer } from "./timer.ts";

/** How long a test may sit beside a frozen timer before it is told. Below the runners' default timeouts. */
const PATIENCE = 1500;
const LONGEST_DELAY = 2 ** 31 - 1;

const hasRef = (timer: Timer): boolean => timer.hasRef;
/** A timeout signal keeps no process alive, and yet it is something that code waits for. */
const isAwaited = (timer: Timer): boolean => timer.hasRef || timer.kind === "AbortSignal.timeout";

/** Told when "auto" timers move a scope's clock. */
export const movedByItself: { announce?: (scope: Scope) => void } = {};

const stuckAtExit: { driver?: Driver } = {};

/** What a driver needs of its schedule. */
interface Driven extends Timing {
  readonly queue: TimerQueue;
  readonly scope: Scope | undefined;
  fire(place: Place): void;
}

/** Fires a schedule's timers when no one calls `elapse`: at the clock's rate, or at once in "auto". */
export class Driver {
  readonly io: PendingIo = new PendingIo(() => this.schedule);
  /** How many asynchronous runs are firing the timers instead. */
  pauses = 0;
  private readonly schedule: Driven;
  private alarm: NodeJS.Timeout | undefined;
  private isAwake = false;
  private isStopped = false;
  private hasWarned = false;

  constructor(schedule: Driven) {
    this.schedule = schedule;
  }

  /** Looks at the queue on the next turn, once for any number of changes. */
  wake(): void {
    if (this.isAwake || this.isStopped) return;
    this.isAwake = true;
    queueMicrotask(() => {
      const { queue, timeline } = this.schedule;
      // A timer fires on a turn of its own, after all promises. Where none can fire, no turn is needed.
      if (queue.first() && (timeline.mode === "auto" || timeline.monotonicRate > 0)) later(() => this.look());
      else this.look();
    });
  }

  stop(): void {
    this.isStopped = true;
    realClearTimeout(this.alarm);
  }

  private setAlarm(delay: number, keepsAlive: boolean, ring: () => void = () => this.look()): void {
    this.alarm = realSetTimeout(ring, Math.min(LONGEST_DELAY, Math.max(1, Math.ceil(delay))));
    if (!keepsAlive) this.alarm.unref();
  }

  private look(): void {
    this.isAwake = false;
    realClearTimeout(this.alarm);
    const { queue, timeline } = this.schedule;
    const first = queue.first();
    if (!first || this.isStopped || this.pauses > 0) return;
    const rate = timeline.monotonicRate;
    const wait = (first.due - timeline.elapsed()) / rate;
    if (rate > 0 && wait <= 0) this.fire(first);
    else if (timeline.mode === "auto" && queue.some(isAwaited)) {
      if (this.io.holdsBack(first)) this.setAlarm(1, true);
      else this.fire(first);
    } else if (rate > 0) this.setAlarm(wait, queue.some(hasRef));
    else if (!this.hasWarned && queue.some(isAwaited)) this.watch();
  }

  /** An error from the callback is left to become an uncaught exception, as a real timer's does. */
  private fire(place: Place): void {
    const { scope, timeline } = this.schedule;
    this.wake();
    if (scope && timeline.mode === "auto") {
      timeline.advanceTo(place.due);
      movedByItself.announce?.(scope);
    }
    this.schedule.fire(place);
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
    const timers = queue.list().filter(({ timer }) => isAwaited(timer));
    if (this.hasWarned || timers.length === 0 || timeline.monotonicRate > 0 || timeline.mode === "auto")
      return;
    this.hasWarned = true;
    const list = timers
      .slice(0, 3)
      .map(({ timer }) => String(timer))
      .join(", ");
    const more = timers.length > 3 ? ` and ${timers.length - 3} more` : "";
    warn(
      `${who} waiting for a frozen timer: ${list}${more}. Move time with clock.elapseAsync(), or freeze with { timers: "auto" }.`,
    );
  }
}
