import type { CallSite } from "../core/stack.ts";
import { sourceOf } from "../interception/disguise.ts";
import type { Target } from "../interception/wrapper.ts";
import { type Call, stackOf } from "./call.ts";
import { isUserCall } from "./caller.ts";

/** How many timers in a row, alike and from one line, make a loop. */
const LOOP = 32;

interface Burst {
  source: string;
  place: string;
  sites: CallSite[];
  count: number;
}

let burst: Burst | undefined;

export function isTimer({ name }: Target): boolean {
  return name === "setTimeout" || name === "setInterval";
}

/**
 * `isUserCall` for a timer. Reading the stack costs more than all else that a fake timer does, so once a
 * loop has shown itself, the timers with the same callback text that follow it at once share its stack.
 */
export function isUserTimer(call: Call): boolean {
  const source = typeof call.args[0] === "function" ? sourceOf(call.args[0]) : "";
  if (burst?.source === source && burst.count >= LOOP) {
    call.sites = burst.sites;
    return true;
  }
  if (!isUserCall(call)) return false;
  const sites = stackOf(call, 1);
  const place = sites
    .map((site) => `${site.getFileName()}:${site.getLineNumber()}:${site.getColumnNumber()}`)
    .join();
  if (burst?.source === source && burst.place === place) {
    if (++burst.count === LOOP) queueMicrotask(endBurst);
  } else {
    // All native and bound functions read alike.
    burst =
      source === "" || source.includes("[native code]") ? undefined : { source, place, sites, count: 1 };
  }
  return true;
}

function endBurst(): void {
  burst = undefined;
}
