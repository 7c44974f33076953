import { facadeOf, lacksFunction, viewOfDefault } from "../exports/facade.ts";
import { withFollowers } from "../exports/followers.ts";
import { heldBy } from "../source/import-uses.ts";
import type { StandIns } from "../state.ts";
import { stubFor } from "./stub-plan.ts";

export const STAND_INS: StandIns = {
  stubFor,
  facadeOf,
  viewOfDefault,
  heldBy,
  lacksFunction,
  withFollowers,
};
