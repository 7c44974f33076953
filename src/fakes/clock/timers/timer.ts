import type { Callable } from "../../../core/callable.ts";
import { asyncHooks } from "../../../core/common-builtins.ts";
import type { Scope } from "../../../core/scope.ts";
import { type CallSite, showPlace, toFrames } from "../../../core/stack.ts";

/** A fake timer that is still to fire. */
export interface PendingTimer {
  /** The function that set it, such as `"setTimeout"`. */
  kind: string;
  delay: number;
  /** Milliseconds until it is due. */
  remaining: number;
  /** Where it was set, as `file:line:column`. */
  place: string;
}

/** What holds a timer until it is due. */
export interface TimerOwner {
  schedule(timer: Timer): void;
  /** A timer was cleared, or was made to keep the process alive or not. */
  update(): void;
}

/** Where a timer comes from. */
export interface TimerOrigin {
  readonly kind: string;
  readonly scope: Scope;
  readonly sites: readonly CallSite[];
}

const NO_DESTROY: { requireManualDestroy: true } = { requireManualDestroy: true };

export class Timer extends asyncHooks.AsyncResource {
  readonly kind: string;
  readonly scope: Scope;
  readonly sites: readonly CallSite[];
  readonly delay: number;
  readonly repeats: boolean;
  owner: TimerOwner;
  /** Rises when it is cleared, refreshed or done, which voids its places in every queue. */
  generation = 0;
  isPending = false;
  isCleared = false;
  hasRef = true;
  self: unknown;
  private readonly callback: Callable;
  private readonly args: unknown[];

  constructor(
    owner: TimerOwner,
    origin: TimerOrigin,
    delay: number,
    repeats: boolean,
    callback: Callable,
    args: unknown[],
  ) {
    super("Timeout", NO_DESTROY);
    this.owner = owner;
    this.kind = origin.kind;
    this.scope = origin.scope;
    this.sites = origin.sites;
    this.delay = delay;
    this.repeats = repeats;
    this.callback = callback;
    this.args = args;
  }

  /** Starts the wait, or starts it again. */
  start(): this {
    if (this.isCleared) return this;
    this.generation++;
    this.isPending = true;
    this.owner.schedule(this);
    return this;
  }

  clear(): void {
    this.generation++;
    this.isPending = false;
    this.isCleared = true;
    this.owner.update();
  }

  setRef(hasRef: boolean): void {
    this.hasRef = hasRef;
    this.owner.update();
  }

  /** Runs the callback in the async context that set the timer. */
  fire(): void {
    if (!this.repeats) {
      this.generation++;
      this.isPending = false;
    }
    this.runInAsyncScope(this.callback, this.self, ...this.args);
  }

  place(): string {
    return showPlace(toFrames(this.sites));
  }

  override toString(): string {
    return `${this.kind}(${this.delay} ms) set at ${this.place()}`;
  }
}
