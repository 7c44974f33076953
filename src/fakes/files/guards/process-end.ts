import { unmocked } from "../../../core/bypass.ts";
import { once } from "../../../core/shared.ts";
import { interception } from "../../../core/state.ts";

/** A runner may end its workers with one of these, and clean-ups then run with no `exit` event. */
const SIGNALS: readonly NodeJS.Signals[] = ["SIGTERM", "SIGINT", "SIGHUP"];

/** Runs `step` before the listeners for the end of the process. */
export function beforeEnd(step: () => void): void {
  process.prependListener("beforeExit", step).prependListener("exit", step);
  // A capturing listener comes before the others.
  if ("onunload" in globalThis)
    for (const event of ["beforeunload", "unload"]) globalThis.addEventListener(event, step, true);
}

/**
 * Runs `step` before the listeners that those signals have now. It is gone by the time that they run, since
 * packages count them; and it goes with the last of them, so that the signal ends the process again.
 */
export function beforeSignals(step: () => void): void {
  if (!interception.host?.emitsSignals) return;
  const listeners = (signal: NodeJS.Signals): unknown[] => process.listeners(signal);
  unmocked(() => {
    once("signalListeners", () =>
      process.on("removeListener", (signal: NodeJS.Signals) => {
        if (SIGNALS.includes(signal) && listeners(signal).length === 1) process.off(signal, step);
      }),
    );
    for (const signal of SIGNALS)
      if (listeners(signal).length > 0 && !listeners(signal).includes(step))
        process.prependOnceListener(signal, step);
  });
}
