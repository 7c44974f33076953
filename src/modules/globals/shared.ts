import { sharedPart } from "../../core/shared.ts";
import type { ExitCode } from "./exit-code.ts";

interface GlobalsState {
  /** `applied` is the test's code that is in `process.exitCode` now. `own` is the process's, saved meanwhile. */
  readonly exitCodes: { applied: ExitCode | undefined; own: ExitCode };
}

declare module "../../core/shared.ts" {
  interface Shared {
    globals: GlobalsState;
  }
}

export const { exitCodes } = sharedPart("globals", () => ({
  exitCodes: { applied: undefined, own: { code: undefined } },
}));
