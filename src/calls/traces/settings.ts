import type { Scope, Slot } from "../../core/scope.ts";
import { checkOptions, invalid } from "../../core/wording.ts";

/** How calls are traced. */
export interface TraceSettings {
  /** Capture each call's stack. On by default. */
  stacks?: boolean;
  /** How many calls to keep for each function. 100,000 by default. */
  traceLimit?: number;
}

export type Settings = Required<TraceSettings>;

const DEFAULTS: Settings = { stacks: true, traceLimit: 100_000 };

const SETTINGS: Slot<Settings> = {
  key: "settings",
  copy: (settings) => settings,
  reset: (present) => present,
};

export function settingsOf(scope: Scope): Settings {
  return scope.find(SETTINGS) ?? DEFAULTS;
}

export function configure(scope: Scope, given: TraceSettings): void {
  const call = "MockerState.configure";
  checkOptions(call, given, Object.keys(DEFAULTS));
  const { stacks = settingsOf(scope).stacks, traceLimit = settingsOf(scope).traceLimit } = given;
  if (typeof stacks !== "boolean") throw invalid(call, "stacks", stacks, "Pass true or false.");
  if (traceLimit !== Infinity && !(Number.isInteger(traceLimit) && traceLimit >= 0)) {
    throw invalid(call, "traceLimit", traceLimit, "Pass a whole number, zero or more.");
  }
  scope.set(SETTINGS, { stacks, traceLimit });
}
