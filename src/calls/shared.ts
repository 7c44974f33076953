import { sharedPart } from "../core/shared.ts";
import type { Target } from "../interception/wrapper.ts";
import type { Handler } from "./handler.ts";
import type { Outcome } from "./traces/outcome.ts";
import type { Entry } from "./traces/trace.ts";

interface CallState {
  readonly handlers: WeakMap<Target, Handler[]>;
  readonly orders: { next: number };
  /** How each call ended. Kept only for a function that has a spy. */
  readonly outcomes: WeakMap<Entry, Outcome>;
  /** By module, how many names had been imported at its last check, and the files that have been looked at. */
  readonly earlierChecks: Map<string, { imports: number; files: Set<string> }>;
}

declare module "../core/shared.ts" {
  interface Shared {
    calls: CallState;
  }
}

export const { handlers, orders, outcomes, earlierChecks } = sharedPart("calls", () => ({
  handlers: new WeakMap(),
  orders: { next: 1 },
  outcomes: new WeakMap(),
  earlierChecks: new Map(),
}));
