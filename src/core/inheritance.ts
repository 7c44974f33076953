import type { Slot } from "./scope.ts";

/** Set in a scope whose children and workers inherit its state. */
export const INHERITS: Slot<true> = { key: "children", copy: () => true };
