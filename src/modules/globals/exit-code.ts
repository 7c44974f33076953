import { MockerError } from "../../core/error.ts";
import { followTests, hasCompany, leadingScope, refreshAll } from "../../core/process-wide.ts";
import { userGlobal } from "../../core/realm.ts";
import { runningUnder } from "../../core/running.ts";
import type { Scope, Slot } from "../../core/scope.ts";
import { invalid } from "../../core/wording.ts";
import { exitCodes } from "./shared.ts";

// `process.exitCode` can't be redefined, so its value is swapped as tests begin and end. Between tests the
// process has its own code, since that is when a runner sets it to report a failure.

export interface ExitCode {
  code: typeof process.exitCode;
}

const EXIT_CODE: Slot<ExitCode> = {
  key: "exitCode",
  copy: ({ code }) => ({ code }),
  dispose: () => refreshAll(),
};

/** The code of the running test, if it keeps one. */
function runningCode(): ExitCode | undefined {
  const leading = leadingScope();
  const tests = [leading, ...runningUnder(leading)].map((scope) => scope.test());
  return tests.find((test) => test?.find(EXIT_CODE))?.own(EXIT_CODE, () => ({ code: undefined }));
}

function refresh(): void {
  const next = runningCode();
  if (next === exitCodes.applied) return;
  const { process } = userGlobal();
  (exitCodes.applied ?? exitCodes.own).code = process.exitCode;
  exitCodes.applied = next;
  // Not every runtime takes `undefined` to mean that the code is cleared.
  process.exitCode = 0;
  process.exitCode = (next ?? exitCodes.own).code;
}

/** Gives the tests in a scope an exit code of their own, which begins as `code`. */
export function changeExitCode(call: string, scope: Scope, code: unknown): void {
  const name = "process.exitCode";
  if (code !== undefined && !Number.isInteger(code))
    throw invalid(call, `the value of ${name}`, code, "Pass a whole number, or undefined.");
  if (hasCompany(scope)) {
    const reason = `${call} can't keep ${name} to one scope, or to one of several running tests: the process has only one.`;
    throw new MockerError("OVERLAP", name, reason, "Call it in a test that runs alone, outside any scope.");
  }
  scope.set(EXIT_CODE, { code: code as number | undefined });
  followTests(refresh);
  refresh();
}
