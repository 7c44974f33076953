import type { Call } from "../../calls/call.ts";
import type { Scope } from "../../core/scope.ts";
import { realMonotonic } from "../../fakes/clock/real-time.ts";
import type { Target } from "../../interception/wrapper.ts";
import type { Finding } from "../reports/report.ts";

// A stack costs a hundred times as much as a reading of the clock, and a loop of those would run a test out of time.

/** How many calls of one function in one test always have their stacks read. */
const ALWAYS_READ = 1000;
/** After that, a call that comes within this many milliseconds of the last is in a loop. */
const LOOP_GAP = 0.05;
/** Of a loop's calls, one in so many is read. It is a prime, so that each line of the loop gets its turn. */
const ONE_IN = 61;

interface Series {
  count: number;
  lastAt: number;
  last: Finding | undefined;
}

const all: WeakMap<Scope, Map<Target, Series>> = new WeakMap();

/** What `find` gives for a call. In a long loop, most calls are taken for the last one that was read. */
export function findInLoop(call: Call, find: () => Finding | undefined): Finding | undefined {
  const { scope, wrapper } = call;
  if (!all.has(scope)) all.set(scope, new Map());
  const series = all.get(scope)?.get(wrapper.target) ?? { count: 0, lastAt: 0, last: undefined };
  if (series.count++ === 0) all.get(scope)?.set(wrapper.target, series);
  const isSkipped =
    series.count > ALWAYS_READ && series.count % ONE_IN > 0 && realMonotonic() - series.lastAt < LOOP_GAP;
  if (!isSkipped) series.last = find();
  series.lastAt = realMonotonic();
  return series.last && (isSkipped ? { ...series.last, count: 1, isSampled: true } : series.last);
}
