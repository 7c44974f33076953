import { type Returner, through } from "../calls/conditions/returner.ts";
import { type Delay, delayed } from "../calls/interference/delay.ts";
import { startProgram } from "../calls/programs/program.ts";
import { block } from "../core/turn.ts";
import { checkOptions, invalid } from "../core/wording.ts";
import { type Duration, parseDuration } from "./clock/calendar/duration.ts";
import { realClearTimeout, realSetTimeout } from "./clock/real-time.ts";

export interface SlowOptions {
  /** The call starts at once, and it is its result that comes late. */
  after?: boolean;
}

const LONGEST: number = 2 ** 31 - 1;

/**
 * Starts the call that would have answered that much later, in real time, whatever the clock says.
 *
 * ```ts
 * import assert from "node:assert";
 * import { access } from "node:fs/promises";
 * import { MockerState, slow } from "internal-mocker";
 *
 * MockerState.addCondition("node:fs/promises", "access", ["."], slow(50));
 * const first = await Promise.race([access(".").then(() => "."), access("..").then(() => "..")]);
 * assert.equal(first, "..");
 * ```
 */
export function slow(duration: Duration, options: SlowOptions = {}): Returner<never> {
  checkOptions("slow", options, ["after"]);
  const { months, days, milliseconds } = parseDuration("slow", duration);
  if (months > 0 || days > 0 || milliseconds > LONGEST)
    throw invalid("slow", "the duration", duration, "It is real time: pass less than a day.");
  if (milliseconds === 0) return through((call, next) => next(call));
  const wait: Delay["wait"] = (resume) => {
    const timer = realSetTimeout(resume, milliseconds);
    return () => {
      realClearTimeout(timer);
      resume();
    };
  };
  const delay: Delay = { isAfter: options.after === true, wait, block: () => block(milliseconds) };
  return through((call, next) =>
    // A mocked program starts at once and runs for that long, so that a timeout can end it in each form.
    next.answer?.type === "exits"
      ? startProgram(call, { ...next.answer.script, duration: { milliseconds, wait } })
      : delayed(call, delay, next),
  );
}
