import { sharedPart } from "../../core/shared.ts";
import type { ExitCode } from "./exit-code.ts";
import type { TouchedGlobal } from "./globals.ts";
import type { TouchedVariable } from "./variables.ts";

interface GlobalsState {
  readonly touchedGlobals: Map<string, TouchedGlobal>;
  readonly touchedVariables: Map<string, TouchedVariable>;
  /** `view` is what stands in the place of `process.env` while scopes differ. */
  readonly variables: { view?: NodeJS.ProcessEnv };
  /** `applied` is the test's code that is in `process.exitCode` now. `own` is the process's, saved meanwhile. */
  readonly exitCodes: { applied: ExitCode | undefined; own: ExitCode };
}

declare module "../../core/shared.ts" {
  interface Shared {
    globals: GlobalsState;
  }
}

export const { touchedGlobals, touchedVariables, variables, exitCodes } = sharedPart("globals", () => ({
  touchedGlobals: new Map(),
  touchedVariables: new Map(),
  variables: {},
  exitCodes: { applied: undefined, own: { code: undefined } },
}));
