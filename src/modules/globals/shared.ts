import type { Scope } from "../../core/scope.ts";
import { sharedPart } from "../../core/shared.ts";
import type { ExitCode } from "./exit-code.ts";
import type { TouchedGlobal } from "./globals.ts";

/** A variable that some scope has changed. */
export interface TouchedVariable {
  /** Its name, where letter case doesn't matter to the system. */
  name: string;
  /** The process's own value, saved while a test's value is in its place. */
  saved: { value: string | undefined } | undefined;
  /** The tests in which scopes or other tests see it differently. */
  sharedIn: Set<Scope>;
}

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
