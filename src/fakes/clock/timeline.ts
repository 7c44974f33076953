import { unmocked } from "../../core/bypass.ts";
import { clockStart } from "../shared.ts";
import { exact, type Instant, instantAt, plus } from "./calendar/instant.ts";
import { realMonotonic, realNow } from "./real-time.ts";

/** How timers keep time. "paced" ones are fake, and yet run at the real rate. */
export type TimerMode = "manual" | "auto" | "real" | "paced";

/** Each monotonic clock's reading at one and the same moment. */
export interface Origins {
  performance: number;
  hrtime: bigint;
  uptime: number;
}

function readOrigins(): Origins {
  return unmocked(() => {
    const now = realMonotonic();
    // Round figures, so that the difference of two frozen readings is exactly the time between them.
    const performance = Math.ceil(now);
    const hrtime = process.hrtime.bigint() + BigInt(Math.round((performance - now) * 1e6));
    return { performance, hrtime, uptime: Math.ceil(process.uptime() * 1024 + 1.024) / 1024 };
  });
}

function sharedOrigins(): Origins {
  clockStart.origins ??= readOrigins();
  return clockStart.origins;
}

/** Fake time: a wall clock that can be set, and a monotonic one that only moves on. */
export class Timeline {
  /** The same for all timelines, so that their readings compare. */
  readonly origins: Origins = sharedOrigins();
  rate = 1;
  mode: TimerMode = "real";
  /** The wall clock is the real one. Monotonic time may still be ahead. */
  isReleased = true;
  /** The real monotonic time at which the two readings below were taken. */
  private realAt = realMonotonic();
  private elapsedAt: number = this.realAt - this.origins.performance;
  private wallAt: Instant = instantAt(0);

  copy(): Timeline {
    return Object.assign(new Timeline(), this);
  }

  /** Monotonic time runs at the timers' rate. Otherwise a real timer would seem to take no time. */
  get monotonicRate(): number {
    return this.mode === "real" || this.mode === "paced" ? 1 : this.rate;
  }

  /** Monotonic milliseconds since the origins. */
  elapsed(): number {
    const rate = this.monotonicRate;
    return rate === 0 ? this.elapsedAt : this.elapsedAt + (realMonotonic() - this.realAt) * rate;
  }

  wall(): Instant {
    if (this.isReleased) return instantAt(realNow());
    return this.rate === 0 ? this.wallAt : plus(this.wallAt, (realMonotonic() - this.realAt) * this.rate);
  }

  /** How far monotonic time is ahead of the real one, at the real rate. */
  lead(): number {
    return this.origins.performance + this.elapsedAt - this.realAt;
  }

  /** What the wall clock, as it is set now, would have shown when `performance.now()` was zero. */
  wallOrigin(): number {
    // If both clocks run at one rate, their last readings are used, so that the answer is the same each time.
    const isSteady = this.rate === this.monotonicRate;
    const { whole, fraction } = isSteady ? this.wallAt : this.wall();
    return whole - (this.origins.performance + (isSteady ? this.elapsedAt : this.elapsed())) + fraction;
  }

  /** Takes both readings as they are now, so that a rate can change from here on. */
  private anchor(): void {
    if (this.rate === 0 && this.monotonicRate === 0) return;
    const now = realMonotonic();
    this.wallAt = this.wall();
    this.elapsedAt += (now - this.realAt) * this.monotonicRate;
    this.realAt = now;
  }

  setPace(rate: number, mode: TimerMode): void {
    const wasRunning = this.monotonicRate > 0;
    this.anchor();
    [this.rate, this.mode, this.isReleased, this.realAt] = [
      rate,
      mode,
      false,
      wasRunning ? this.realAt : realMonotonic(),
    ];
    if (wasRunning && this.monotonicRate === 0) this.elapsedAt = Math.ceil(this.elapsedAt);
  }

  setWall(instant: Instant): void {
    this.anchor();
    this.wallAt = instant;
  }

  /** Moves both clocks on, until monotonic time reads `elapsed`. */
  advanceTo(elapsed: number): void {
    this.anchor();
    if (elapsed <= this.elapsedAt) return;
    this.wallAt = plus(this.wallAt, exact(elapsed - this.elapsedAt));
    this.elapsedAt = elapsed;
  }

  /** Moves monotonic time alone, so that it is not behind `other`. */
  keepUpWith(other: Timeline): void {
    const theirs = other.elapsed();
    this.anchor();
    this.elapsedAt = Math.max(this.elapsedAt, theirs);
  }

  release(): void {
    this.setPace(1, "real");
    this.isReleased = true;
    this.elapsedAt = Math.max(this.elapsedAt, this.realAt - this.origins.performance);
  }

  /** Whether monotonic time needs no faking: the real clocks have never been behind it. */
  isMonotonicReal(): boolean {
    return this.isReleased && this.lead() <= 1e-3;
  }
}
