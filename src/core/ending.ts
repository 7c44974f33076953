import { warn } from "./bypass.ts";
import type { Scope, Slot } from "./scope.ts";
import { once } from "./shared.ts";
import { ending } from "./state.ts";

/** A check at the end of a test or a process. It throws to fail that. */
export type Check = () => void;

const CHECKS: Slot<Check[]> = { key: "checks", copy: (checks) => [...checks], reset: (present) => present };

export function atEndOfTest(test: Scope, check: Check): void {
  (test.get(CHECKS) ?? test.set(CHECKS, [])).push(check);
}

/** Called by a runner's adapter when a test has passed so far, where an error still fails it. */
export function checkTest(test: Scope): void {
  for (const check of test.get(CHECKS)?.splice(0) ?? []) check();
}

/** Called by the adapter of a runner that doesn't let a process's exit code through, when its tests are over. */
export function checkRun(): void {
  ending.isChecked = true;
  const errors = ending.checks.flatMap((check) => {
    try {
      check();
      return [];
    } catch (error) {
      return [error];
    }
  });
  if (errors.length > 0)
    throw errors.length === 1
      ? errors[0]
      : new AggregateError(errors, errors.map((error) => (error as Error).message).join("\n"));
}

function checkAtExit(): void {
  try {
    if (!ending.isChecked) checkRun();
  } catch (error) {
    warn((error as Error).message);
    process.exitCode ||= 1;
  }
}

/** Runs a check when this process's tests are over, or else as it exits. */
export function atEnd(check: Check): void {
  ending.checks.push(check);
  once("exitChecks", () => {
    process.on("exit", checkAtExit);
    // Mocha sets the exit code in a listener of its own, so ours must come last.
    process.on("beforeExit", () => process.off("exit", checkAtExit).on("exit", checkAtExit));
  });
}
