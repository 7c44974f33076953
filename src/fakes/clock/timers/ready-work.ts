import { realMonotonic } from "../real-time.ts";

/** A chain of work counts as endless after this many turns of the event loop, or this many real milliseconds. */
const MOST_TURNS = 10_000;
const LONGEST_CHAIN = 1000;
/** Beside an endless chain, each timer still waits this many turns, so that short chains end first. */
const TURNS_PER_TIMER = 10;

/** The work that waits only for the next turn of the event loop, such as an immediate. "auto" timers let it run first. */
export class ReadyWork {
  private isQueued = false;
  /** For how many turns in a row there has been such work, and since what real time. */
  private turns = 0;
  private since = 0;

  /** Notes that work has been queued for the next turn. */
  add(): void {
    this.isQueued = true;
  }

  /** Whether the next timer must wait for another turn. Ask once in a turn. */
  holdsBack(): boolean {
    if (!this.isQueued) {
      this.turns = 0;
      return false;
    }
    this.isQueued = false;
    if (this.turns++ === 0) this.since = realMonotonic();
    const isEndless = this.turns > MOST_TURNS || realMonotonic() - this.since > LONGEST_CHAIN;
    return !isEndless || this.turns % TURNS_PER_TIMER !== 0;
  }
}
