/** Epoch milliseconds, with the fraction apart: one number can't hold today's date to the nanosecond. */
export interface Instant {
  readonly whole: number;
  readonly fraction: number;
}

/** Rounds to the nanosecond, so that ten steps of 0.1 ms make exactly one. */
export function exact(milliseconds: number): number {
  return Number.isInteger(milliseconds) || Math.abs(milliseconds) > 1e9
    ? milliseconds
    : Math.round(milliseconds * 1e6) / 1e6;
}

export function plus({ whole, fraction }: Instant, milliseconds: number): Instant {
  const step = Math.trunc(milliseconds);
  const rest = exact(fraction + (milliseconds - step));
  return { whole: whole + step + Math.floor(rest), fraction: exact(rest - Math.floor(rest)) };
}

export function instantAt(milliseconds: number): Instant {
  const whole = Math.floor(milliseconds);
  // At today's dates, a number is exact only to the microsecond.
  return plus({ whole, fraction: 0 }, Math.round((milliseconds - whole) * 1000) / 1000);
}

export function between(from: Instant, to: Instant): number {
  return exact(to.whole - from.whole + (to.fraction - from.fraction));
}

export function toNanoseconds(milliseconds: number): bigint {
  const whole = Math.floor(milliseconds);
  return BigInt(whole) * 1_000_000n + BigInt(Math.round((milliseconds - whole) * 1e6));
}
