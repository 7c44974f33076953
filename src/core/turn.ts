import { unmocked } from "./bypass.ts";
import { shared } from "./shared.ts";

// Saved before a runner's own fake timers can replace it.
const realSetImmediate: typeof setImmediate = setImmediate;

/** Runs `fn` on a later turn of the event loop. */
export function later(fn: () => void): void {
  unmocked(() => realSetImmediate(fn));
}

/** How many faked operations are still to report back. "auto" timers wait for them as for real I/O. */
export const fakeIo: { pending: number } = shared("fakeIo", () => ({ pending: 0 }));

/** Reports a faked operation's end on a later turn, as the end of real I/O would be. */
export function afterIo(fn: () => void): void {
  fakeIo.pending++;
  later(() => {
    fakeIo.pending--;
    fn();
  });
}
