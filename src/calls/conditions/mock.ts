import { checkFunction, checkOptions, invalid } from "../../core/wording.ts";
import { type ConditionOptions, checkCondition, OPTION_NAMES } from "./condition.ts";
import type { ModuleName } from "./types.ts";

/** A pre-defined mock. With neither `result` nor `function`, it only declares the function. */
export interface Mock extends ConditionOptions {
  module: ModuleName;
  name: string;
  /** The leading arguments that it answers. By default, all. */
  arguments?: readonly unknown[];
  /** As for `MockerState.addCondition`. */
  result?: unknown;
  /** Runs in place of the real function when no condition answers. */
  function?: (...args: never[]) => unknown;
}

export function optionsOf(mock: Mock): ConditionOptions {
  return Object.fromEntries(Object.entries(mock).filter(([key]) => OPTION_NAMES.includes(key)));
}

export function checkMocks(call: string, mocks: readonly Mock[]): void {
  if (!Array.isArray(mocks)) throw invalid(call, "the mocks", mocks, "Pass an array of { module, name }.");
  for (const mock of mocks) {
    checkOptions(call, mock, ["module", "name", "arguments", "result", "function", ...OPTION_NAMES]);
    checkCondition(call, mock.arguments ?? [], optionsOf(mock));
    if (mock.function !== undefined) checkFunction(call, mock.function);
  }
}

/** A mock as `generate` wrote it. `needsLoad` stands for what JSON can't hold. */
export type StoredMock = Mock & { needsLoad?: true };
