import { unmocked } from "../../core/bypass.ts";
import { callScope } from "../../core/running.ts";
import { moduleObject } from "../../interception/module-objects.ts";
import { type Duration, parseDuration, shift } from "./calendar/duration.ts";
import { between, type Instant } from "./calendar/instant.ts";
import { type Moment, parseMoment } from "./calendar/moment.ts";
import { checkZone } from "./calendar/zone.ts";
import { referenceOf } from "./state.ts";

/** A clock for code that takes one as an argument. None of these needs interception. */
export interface Clock {
  now(): Date;
  sleep(duration: Duration): Promise<void>;
}

async function sleepFor(call: string, duration: Duration): Promise<void> {
  const delay = unmocked(() => {
    const { now, zone } = referenceOf(callScope());
    const from = now();
    return between(from, shift(call, from, parseDuration(call, duration), 1, zone));
  });
  const { setTimeout } = moduleObject("node:timers/promises") as { setTimeout(delay: number): Promise<void> };
  // One timer can't wait longer than this.
  const longest = 2 ** 31 - 1;
  for (let left = delay; left > 0; left -= longest) await setTimeout(Math.min(Math.ceil(left), longest));
}

/**
 * The process's own clock, and so the fake one while that is on.
 *
 * ```ts
 * import assert from "node:assert";
 * import { clock, NativeClock } from "internal-mocker/clock";
 *
 * clock.freeze(5);
 * assert.equal(new NativeClock().now().getTime(), 5);
 * ```
 */
export class NativeClock implements Clock {
  now(): Date {
    return new Date();
  }

  sleep(duration: Duration): Promise<void> {
    return sleepFor("NativeClock.sleep", duration);
  }
}

/**
 * Starts at the process's time and never goes back, whatever is done to the wall clock.
 *
 * ```ts
 * import assert from "node:assert";
 * import { clock, MonotonicClock } from "internal-mocker/clock";
 *
 * clock.freeze(5000);
 * const steady = new MonotonicClock();
 * clock.rewind(1000);
 * assert.equal(steady.now().getTime(), 5000);
 * ```
 */
export class MonotonicClock implements Clock {
  readonly #origin: number = Date.now() - performance.now();

  now(): Date {
    return new Date(Math.floor(this.#origin + performance.now()));
  }

  sleep(duration: Duration): Promise<void> {
    return sleepFor("MonotonicClock.sleep", duration);
  }
}

/**
 * Stands still until it is moved. Its `sleep` moves it, and ends at once.
 *
 * ```ts
 * import assert from "node:assert";
 * import { MockClock } from "internal-mocker/clock";
 *
 * const mock = new MockClock("2024-01-31", "UTC");
 * await mock.sleep("1 month");
 * assert.equal(mock.now().toISOString(), "2024-02-29T00:00:00.000Z");
 * ```
 */
export class MockClock implements Clock {
  readonly #zone: string;
  #now: Instant = referenceOf(callScope()).now();

  constructor(moment: Moment = "now", zone?: string) {
    this.#zone = zone === undefined ? referenceOf(callScope()).zone() : checkZone("new MockClock", zone);
    this.jumpTo(moment);
  }

  now(): Date {
    return new Date(this.#now.whole);
  }

  async sleep(duration: Duration): Promise<void> {
    this.elapse(duration);
  }

  elapse(duration: Duration): void {
    this.#now = shift("MockClock", this.#now, parseDuration("MockClock", duration), 1, () => this.#zone);
  }

  jumpTo(moment: Moment): void {
    this.#now = parseMoment("MockClock", moment, { now: () => this.#now, zone: () => this.#zone });
  }
}
