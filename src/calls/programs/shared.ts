import { sharedPart } from "../../core/shared.ts";
import type { Run } from "./run.ts";

interface ProgramState {
  /** The mocked programs that haven't ended, by their process ids. */
  readonly runs: Map<number, Run>;
  /** The ids are odd and far above a system's own, so a signal for one can reach no real process. */
  readonly pids: { last: number };
}

declare module "../../core/shared.ts" {
  interface Shared {
    programs: ProgramState;
  }
}

export const { runs, pids } = sharedPart("programs", () => ({
  runs: new Map(),
  pids: { last: 2 ** 30 + 1 },
}));
