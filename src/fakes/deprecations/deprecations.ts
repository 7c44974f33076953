import { unmocked } from "../../core/bypass.ts";
import { isOfClass } from "../../core/callable.ts";
import { change } from "../../core/change.ts";
import { atEnd, atEndOfTest } from "../../core/ending.ts";
import { MockerError } from "../../core/error.ts";
import { callScope } from "../../core/running.ts";
import { PartialScope, runIn } from "../../core/scope.ts";
import { checkFunction, invalid, show } from "../../core/wording.ts";
import { collected } from "../shared.ts";
import { EXPECTED, LEGACY } from "./collector.ts";
import type { Deprecation } from "./deprecation.ts";
import { configure, type DeprecationOptions } from "./report.ts";

/**
 * Collects what `process.emitWarning` and `util.deprecate` report, from the moment that it is imported.
 *
 * ```ts
 * import { deprecations } from "internal-mocker/deprecations";
 *
 * deprecations.expect(/use load/);
 * process.emitWarning("read() is going: use load()", "DeprecationWarning");
 * ```
 */
export const deprecations = {
  /** Fails this test unless it meets such a deprecation: a RegExp, a part of the message, or the code. */
  expect(pattern: string | RegExp): void {
    const call = "deprecations.expect";
    change(call, (scope) => {
      if (typeof pattern !== "string" && !isOfClass(pattern, "RegExp"))
        throw invalid(call, "the pattern", pattern, "Pass text or a RegExp.");
      const expectation = { pattern, isMet: false };
      (scope.get(EXPECTED) ?? scope.set(EXPECTED, [])).push(expectation);
      const test = scope.test();
      const check = (): void => {
        if (expectation.isMet) return;
        const met = deprecations
          .list()
          .filter((each) => each.test === (test?.name ?? ""))
          .map(({ message }) => show(message));
        const reason = `A deprecation like ${show(pattern)} was expected, and ${met.length > 0 ? `there were only: ${met.join(", ")}` : "there was none"}.`;
        throw new MockerError(
          "DEPRECATIONS",
          String(pattern),
          reason,
          "Correct the pattern, or remove the expectation.",
        );
      };
      if (test) atEndOfTest(test, check);
      else atEnd(check);
    });
  },

  /** Runs `fn`, sync or async, as legacy code: its deprecations are listed apart, and count against no limit. */
  legacy<T>(fn: () => T): T {
    checkFunction("deprecations.legacy", fn);
    const partial = new PartialScope(callScope(), [LEGACY]);
    partial.set(LEGACY, true);
    return runIn(partial, fn);
  },

  /** What this process has met so far. */
  list(): Deprecation[] {
    return [...collected.values()].map((each) => ({ ...each }));
  },

  /** Sets the limits and the files, for the whole run. */
  configure(options: DeprecationOptions): void {
    unmocked(() => configure(options));
  },
};
