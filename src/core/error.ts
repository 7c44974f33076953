/** Why a {@link MockerError} was thrown. The codes are stable; the messages are not. */
export type MockerErrorCode =
  | "INTERCEPTION_OFF"
  | "PRODUCTION"
  | "UNKNOWN_MODULE"
  | "UNKNOWN_FUNCTION"
  | "NOT_A_FUNCTION"
  | "NOT_DECLARED"
  | "NOT_TRACED"
  | "UNSUPPORTED"
  | "CALLER_UNKNOWN"
  | "OVERLAP"
  | "STRICT"
  | "UNUSED_CONDITION"
  | "FAULTS"
  | "ENDLESS_TIMERS"
  | "DEPRECATIONS"
  | "INVALID_ARGUMENT"
  | "INVALID_FILE"
  | "FILE_EXISTS";

/** Each warning, and each error about a mock that doesn't apply, ends with this. */
export const SEE_HELP: string = "See node_modules/internal-mocker/docs/troubleshooting.md";

const CODES_WITH_HELP: readonly MockerErrorCode[] = [
  "INTERCEPTION_OFF",
  "PRODUCTION",
  "UNKNOWN_MODULE",
  "UNKNOWN_FUNCTION",
  "NOT_A_FUNCTION",
  "NOT_DECLARED",
  "NOT_TRACED",
  "UNSUPPORTED",
  "CALLER_UNKNOWN",
  "OVERLAP",
  "STRICT",
  "UNUSED_CONDITION",
];

/**
 * Says why something can't be mocked, and what to do about it.
 *
 * ```ts
 * import assert from "node:assert";
 * import { MockerState } from "internal-mocker";
 *
 * assert.throws(() => MockerState.getTraces("node:fs", "statSync"), { code: "NOT_TRACED" });
 * ```
 */
export class MockerError extends Error {
  override readonly name = "MockerError";
  readonly code: MockerErrorCode;
  /** The function, module, file or call that the error is about. */
  readonly target: string;
  readonly reason: string;
  readonly remedy: string;

  constructor(code: MockerErrorCode, target: string, reason: string, remedy: string) {
    const help = CODES_WITH_HELP.includes(code) ? `\n${SEE_HELP}` : "";
    super(`${reason}${reason.includes("\n") ? "\n" : " "}${remedy}${help}`);
    this.code = code;
    this.target = target;
    this.reason = reason;
    this.remedy = remedy;
    // Our own frames could fill the usual ten, and the runner would then show no line of the test.
    const limit = Error.stackTraceLimit;
    Reflect.set(Error, "stackTraceLimit", limit + 20);
    Error.captureStackTrace(this, new.target);
    Reflect.set(Error, "stackTraceLimit", limit);
  }
}
