import { activate } from "../../calls/dispatch/dispatch.ts";
import { addHandler } from "../../calls/handler.ts";
import { unmocked } from "../../core/bypass.ts";
import { type Callable, isObject } from "../../core/callable.ts";
import { GLOBAL } from "../../interception/module-objects.ts";
import { callReal, createWrapper, Target } from "../../interception/wrapper.ts";
import {
  addConstructor,
  addReading,
  passing,
  performanceNow,
  type Reading,
  readingHandler,
} from "./readings.ts";
import type { Timeline } from "./timeline.ts";

const realOrigin: number = unmocked(() => performance.timeOrigin);

const timeOrigin = (timeline: Timeline): number =>
  timeline.isReleased ? realOrigin - timeline.lead() : timeline.wallOrigin();

/** Some runtimes don't ask the getter here. */
const toJSON: Reading = (timeline, { wrapper, self }) =>
  Object.assign(callReal(wrapper, self, []) as object, { timeOrigin: timeOrigin(timeline) });

const mark: Reading = passing((timeline, args) => {
  const [name, options] = args;
  // The real function refuses a bad argument in its own words.
  if (args.length === 0 || (options !== undefined && typeof options !== "object")) return args;
  const { detail, startTime = performanceNow(timeline) } = (options ?? {}) as Record<string, unknown>;
  return [name, { detail, startTime }];
});

/** A measure that is given no end, nor a start and a duration, ends now. */
const measure: Reading = passing((timeline, args) => {
  const [name, from, endMark] = args;
  if (args.length === 0 || endMark !== undefined) return args;
  const { start, end, duration, detail } = isObject(from)
    ? from
    : ({ start: from ?? undefined } as Record<string, unknown>);
  if (end !== undefined || (start !== undefined && duration !== undefined))
    return [name, { start, end, duration, detail }];
  return [name, { start, end: performanceNow(timeline), detail }];
});

/** A getter is no target of conditions, and yet the runner's reads must be told from the user's. */
function fakeTimeOrigin(): void {
  const key = "timeOrigin";
  const holder = Object.hasOwn(performance, key) ? performance : Object.getPrototypeOf(performance);
  const original = Object.getOwnPropertyDescriptor(holder, key)?.get as Callable | undefined;
  if (!original) return;
  const target = new Target(GLOBAL, "performance.timeOrigin");
  const { standIn } = createWrapper({ target, original, owner: performance, key, reach: "shared" });
  addHandler(target, readingHandler("monotonic", timeOrigin));
  activate(target);
  Object.defineProperty(holder, key, { get: standIn });
}

/** Makes the origin, the marks and the measures agree with `performance.now`. */
export function fakePerformance(): void {
  fakeTimeOrigin();
  addReading(GLOBAL, "performance.toJSON", "monotonic", toJSON);
  addReading(GLOBAL, "performance.mark", "monotonic", mark);
  addReading(GLOBAL, "performance.measure", "monotonic", measure);
  addConstructor("PerformanceMark", "node:perf_hooks", "monotonic", mark);
}
