import { type Callable, isCallable } from "../../../core/callable.ts";
import { show } from "../../../core/wording.ts";
import { timerIds } from "../../shared.ts";
import { Timer } from "./timer.ts";

const TIMER: unique symbol = Symbol.for("internal-mocker.timer");

const forget: FinalizationRegistry<number> = new FinalizationRegistry((id) => timerIds.timers.delete(id));

function numberOf(timer: Timer): number {
  timerIds.numbers ??= new WeakMap();
  const known = timerIds.numbers.get(timer);
  if (known !== undefined) return known;
  const id = timerIds.next++;
  timerIds.numbers.set(timer, id);
  timerIds.timers.set(id, new WeakRef(timer));
  forget.register(timer, id);
  return id;
}

/**
 * What `setTimeout` and `setInterval` return, with the name and the methods of the runtime's own class.
 * The fields with an underscore are undocumented, and yet packages read and write them. No field is
 * private, since a real handle works through a Proxy.
 */
export class Timeout extends Timer {
  get [TIMER](): Timer {
    return this;
  }

  get _destroyed(): boolean {
    return this.isOver;
  }

  set _destroyed(isOver: boolean) {
    if (isOver) this.clear();
  }

  get _idleTimeout(): number {
    return this.wait;
  }

  set _idleTimeout(delay: number) {
    this.delay = Math.trunc(delay) || 0;
  }

  get _idleStart(): number {
    return this.traits.owner.startOf(this);
  }

  set _idleStart(value: number) {
    Object.defineProperty(this, "_idleStart", { value, writable: true, configurable: true });
  }

  get _repeat(): number | null {
    return this.traits.period || null;
  }

  set _repeat(period: number | null) {
    this.change({ period: period ? Math.max(1, Math.trunc(period) || 1) : 0 });
  }

  get _onTimeout(): Callable | null {
    return this.callback;
  }

  set _onTimeout(callback: unknown) {
    this.callback = isCallable(callback) ? callback : null;
  }

  get _timerArgs(): unknown[] | undefined {
    return this.traits.args;
  }

  set _timerArgs(args: unknown[] | undefined) {
    this.change({ args });
  }

  hasRef(): boolean {
    return timerOf(this)?.traits.hasRef ?? false;
  }

  ref(): this {
    timerOf(this)?.change({ hasRef: true }).traits.owner.update();
    return this;
  }

  unref(): this {
    timerOf(this)?.change({ hasRef: false }).traits.owner.update();
    return this;
  }

  refresh(): this {
    timerOf(this)?.start();
    return this;
  }

  close(): this {
    timerOf(this)?.clear();
    return this;
  }

  [Symbol.dispose](): void {
    timerOf(this)?.clear();
  }

  [Symbol.toPrimitive](): number {
    return numberOf(this);
  }

  /** Printing its own fields would print its scope, and all that the test has mocked. */
  toJSON(): object {
    const { _idleTimeout, _repeat, _destroyed } = this;
    return { _idleTimeout, _repeat, _destroyed };
  }

  [Symbol.for("nodejs.util.inspect.custom")](): string {
    return `Timeout ${show(this.toJSON())}`;
  }
}

/** The fake timer that a handle or its number stands for. */
export function timerOf(handle: unknown): Timer | undefined {
  if (typeof handle === "number" || typeof handle === "string")
    return timerIds.timers.get(Number(handle))?.deref();
  return (handle as Timeout | undefined)?.[TIMER];
}
