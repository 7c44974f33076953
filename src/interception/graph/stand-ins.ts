import { heldBy } from "../source/import-uses.ts";
import { facadeOf, lacksFunction, viewOfDefault } from "./facade.ts";
import { withFollowers } from "./followers.ts";
import type { StandIns } from "./state.ts";
import { onlyAsks, stubFor } from "./stub-plan.ts";

export const STAND_INS: StandIns = {
  stubFor,
  onlyAsks,
  facadeOf,
  viewOfDefault,
  heldBy,
  lacksFunction,
  withFollowers,
};
