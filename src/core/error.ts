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
    super(`${reason}${reason.includes("\n") ? "\n" : " "}${remedy}`);
    this.code = code;
    this.target = target;
    this.reason = reason;
    this.remedy = remedy;
  }
}
