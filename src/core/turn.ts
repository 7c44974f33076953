import { unmocked } from "./bypass.ts";

// Saved before a runner's own fake timers can replace it.
const realSetImmediate: typeof setImmediate = setImmediate;

/** Runs `fn` on a later turn of the event loop, as the end of real I/O would. */
export function later(fn: () => void): void {
  unmocked(() => realSetImmediate(fn));
}
