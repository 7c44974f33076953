import "./adapters/detection.ts";

export { Mocker, type MockerOptions } from "./api/mocker.ts";
export { MockerState } from "./api/mocker-state.ts";
export type { ConditionHandle } from "./api/prepare.ts";
export type { ConditionOptions } from "./conditions/condition.ts";
export { any, containing, type Matcher, where } from "./conditions/matcher.ts";
export type { Mock } from "./conditions/mock.ts";
export { around, fails, increment, type Returner, sequence, value } from "./conditions/returner.ts";
export type { Modules } from "./conditions/types.ts";
export { MockerError, type MockerErrorCode } from "./core/error.ts";
export type { Frame } from "./core/stack.ts";
export type { Trace } from "./traces/trace.ts";
