import { sharedPart } from "../core/shared.ts";
import type { Target } from "../interception/wrapper.ts";
import type { ConditionHandle } from "./prepare.ts";

interface ApiState {
  /** The mocks that came from generated files. `load` replaces them, so that one list can serve both. */
  readonly generated: Map<Target, ConditionHandle[]>;
}

declare module "../core/shared.ts" {
  interface Shared {
    api: ApiState;
  }
}

export const { generated } = sharedPart("api", () => ({
  generated: new Map(),
}));
