import { shared } from "../../../core/shared.ts";
import type { Timer } from "./timer.ts";

const TIMER: unique symbol = Symbol.for("internal-mocker.timer");

/** The timers whose handles have been turned into numbers, which start far above the runtime's own. */
const ids: { next: number; timers: Map<number, WeakRef<Timer>> } = shared("timerIds", () => ({
  next: 2 ** 40,
  timers: new Map(),
}));
const forget: FinalizationRegistry<number> = new FinalizationRegistry((id) => ids.timers.delete(id));

/** What `setTimeout` and `setInterval` return, with the name and the methods of the runtime's own class. */
export class Timeout {
  readonly #timer: Timer;
  #id: number | undefined;

  constructor(timer: Timer) {
    this.#timer = timer;
    timer.self = this;
  }

  get [TIMER](): Timer {
    return this.#timer;
  }

  /** Packages read this to tell whether a timer is over. */
  get _destroyed(): boolean {
    return !this.#timer.isPending;
  }

  get _idleTimeout(): number {
    return this.#timer.isCleared ? -1 : this.#timer.delay;
  }

  hasRef(): boolean {
    return this.#timer.hasRef;
  }

  ref(): this {
    this.#timer.setRef(true);
    return this;
  }

  unref(): this {
    this.#timer.setRef(false);
    return this;
  }

  refresh(): this {
    this.#timer.start();
    return this;
  }

  close(): this {
    this.#timer.clear();
    return this;
  }

  [Symbol.dispose](): void {
    this.#timer.clear();
  }

  [Symbol.toPrimitive](): number {
    if (this.#id === undefined) {
      this.#id = ids.next++;
      ids.timers.set(this.#id, new WeakRef(this.#timer));
      forget.register(this.#timer, this.#id);
    }
    return this.#id;
  }
}

/** The fake timer that a handle or its number stands for. */
export function timerOf(handle: unknown): Timer | undefined {
  if (typeof handle === "number" || typeof handle === "string")
    return ids.timers.get(Number(handle))?.deref();
  return (handle as Timeout | undefined)?.[TIMER];
}
