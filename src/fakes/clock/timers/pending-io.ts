import { fakeIo } from "../../../core/state.ts";
import { soon } from "../../../core/turn.ts";
import { timerOrders } from "../../shared.ts";
import { realMonotonic } from "../real-time.ts";
import type { Timeline } from "../timeline.ts";
import type { Due } from "./queue.ts";

/** What is read of the schedule whose timers wait. */
export interface Timing {
  readonly timeline: Timeline;
}

interface Operation {
  isDone(): boolean;
  /** When it began, in real and in fake time. */
  realAt: number;
  elapsedAt: number;
  /** Timers below this order were set before it, or on the same turn, and so may be its timeout. */
  guards: number;
}

/** The runtime's names for requests that always end by themselves. */
const REQUEST = /^(FSReq|FileHandleCloseReq|CloseReq)/;

/** The real I/O that is under way, which "auto" timers must not overtake. */
export class PendingIo {
  private readonly operations: Set<Operation> = new Set();
  private readonly schedule: () => Timing;
  private requestsSince: number | undefined;

  constructor(schedule: () => Timing) {
    this.schedule = schedule;
  }

  add(isDone: () => boolean): void {
    const schedule = this.schedule();
    const operation = {
      isDone,
      realAt: realMonotonic(),
      elapsedAt: schedule.timeline.elapsed(),
      guards: Infinity,
    };
    this.operations.add(operation);
    // A `nextTick` that is asked for in a microtask runs after all promises, and before any I/O event.
    soon(() =>
      process.nextTick(() => {
        operation.guards = timerOrders.next;
      }),
    );
    if (this.operations.size % 256 === 0) this.dropDone();
  }

  private dropDone(): void {
    for (const operation of this.operations) if (operation.isDone()) this.operations.delete(operation);
  }

  /**
   * Whether a timer must wait. I/O gets as much real time as its timeout allows, and no more: it may
   * never end, or be waiting for a timer itself.
   */
  holdsBack({ due, place: { order } }: Due): boolean {
    this.dropDone();
    const now = realMonotonic();
    for (const { guards, realAt, elapsedAt } of this.operations) {
      if (order < guards && now - realAt < due - elapsedAt) return true;
    }
    // File handles and streams make requests that pass no wrapper.
    const hasRequests =
      fakeIo.pending > 0 || process.getActiveResourcesInfo?.().some((name) => REQUEST.test(name));
    this.requestsSince = hasRequests ? (this.requestsSince ?? now) : undefined;
    return (
      this.requestsSince !== undefined && now - this.requestsSince < due - this.schedule().timeline.elapsed()
    );
  }
}
