import { prepareForMocks } from "../runtimes/use.ts";

export type { FailedCall } from "../api/each-fault.ts";
export type { Hold } from "../api/hold.ts";
export { type MockOptions, mock } from "../api/mock/mock.ts";
export type { MockHandle, MockInstance } from "../api/mock/types.ts";
export { Mocker, type MockerOptions } from "../api/mocker.ts";
export { MockerState } from "../api/mocker-state.ts";
export type { ConditionHandle } from "../api/prepare.ts";
export type { Spy } from "../api/spy.ts";
export type { ConditionOptions } from "../calls/conditions/condition.ts";
export { any, containing, type Matcher, where } from "../calls/conditions/matcher.ts";
export type { Mock } from "../calls/conditions/mock.ts";
export { around, fails, increment, type Returner, sequence, value } from "../calls/conditions/returner.ts";
export type { ModuleOf, Modules } from "../calls/conditions/types.ts";
export { exits, type ProgramOutput } from "../calls/programs/exits.ts";
export type { Trace } from "../calls/traces/trace.ts";
export { MockerError, type MockerErrorCode } from "../core/error.ts";
export type { Frame } from "../core/stack.ts";
export { slow } from "../fakes/slow.ts";

prepareForMocks();
