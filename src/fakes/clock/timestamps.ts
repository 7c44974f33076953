import type { Call } from "../../calls/call.ts";
import { addHandlerAt } from "../../calls/handler-at.ts";
import { callReal } from "../../interception/wrapper.ts";
import { newSeries, rewriteUuid, type Series, stampUuid } from "../uuid7.ts";
import { addConstructor, addReading, passing, performanceNow, type Reading } from "./readings.ts";
import { realMonotonic } from "./real-time.ts";
import { SCHEDULE } from "./state.ts";
import type { Timeline } from "./timeline.ts";

/** The system's uptime when `performance.now()` was zero. Read once, so that a frozen one stands still. */
let bootedBefore: number | undefined;

/** The system's uptime in seconds, to the hundredth. */
export function systemUptime(timeline: Timeline, { wrapper, self }: Call): number {
  bootedBefore ??= Math.ceil((callReal(wrapper, self, []) as number) - realMonotonic() / 1000);
  return bootedBefore + Math.floor(performanceNow(timeline) / 10) / 100;
}

const file: Reading = passing((timeline, args) => {
  const [bits, name, options] = args;
  // The real class refuses a bad argument in its own words.
  if (args.length < 2 || (options !== undefined && typeof options !== "object")) return args;
  const { type, endings, lastModified = timeline.wall().whole } = (options ?? {}) as Record<string, unknown>;
  return [bits, name, { type, endings, lastModified }];
});

const series: Series = newSeries();

/** Gives a function's version 7 UUIDs the clock's time. It is a tap, so that a seed can then give them the rest. */
export function stampUuids(
  module: string,
  name: string,
  hasOwnTime: (call: Call) => boolean = () => false,
): void {
  addHandlerAt(module, name, {
    name: "clock",
    slot: SCHEDULE,
    tap(call, next): unknown {
      const uuid = next(call);
      const timeline = call.scope.find(SCHEDULE)?.timeline;
      if (!timeline || timeline.isReleased || hasOwnTime(call)) return uuid;
      return rewriteUuid(uuid, (bytes) => stampUuid(bytes, timeline.wall().whole, series));
    },
  });
}

/** Makes the functions that put a time into their result, such as events and UUIDs, read the scope's clock. */
export function fakeTimestamps(): void {
  addReading("node:os", "uptime", "monotonic", systemUptime);
  addConstructor("File", "node:buffer", "wall", file);
  stampUuids("node:crypto", "randomUUIDv7");
}
