import { heldBy } from "../source/import-uses.ts";
import { facadeOf } from "./facade.ts";
import { onlyAsks, stubFor } from "./stub-plan.ts";

/** What the hooks need once a module is declared. They get it through `graph`, so that start-up doesn't load it. */
export interface StandIns {
  stubFor: typeof stubFor;
  onlyAsks: typeof onlyAsks;
  facadeOf: typeof facadeOf;
  heldBy: typeof heldBy;
}

export const STAND_INS: StandIns = { stubFor, onlyAsks, facadeOf, heldBy };
