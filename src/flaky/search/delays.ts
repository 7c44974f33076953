import type { Variation } from "../changes/variation.ts";
import { showCall } from "../races/finds.ts";
import { type Report, type TestName, type Touch, testKey } from "../reports/report.ts";
import { firstFew, showTest } from "../runs/wording.ts";
import { showVariation } from "./causes.ts";
import { edge, fewest, type Subject } from "./narrowing.ts";
import { DELAY } from "./plan.ts";

/** The likeliest first: a test's own, then those of its file. */
function nearestFirst<T>(items: readonly T[], test: TestName, testOf: (item: T) => TestName): T[] {
  const distance = (item: T): number =>
    Number(testKey(testOf(item)) !== testKey(test)) + Number(testOf(item).file !== test.file);
  return items.toSorted((a, b) => distance(a) - distance(b));
}

/** The calls that a run has changed, one for each place. */
export function touchesIn(reports: readonly Report[], test: TestName): Touch[] {
  const all = nearestFirst(
    reports.flatMap(({ touched }) => touched ?? []),
    test,
    (touch) => touch.test,
  );
  const byPlace = new Map<string, Touch>();
  for (const touch of all) if (!byPlace.has(touch.place)) byPlace.set(touch.place, touch);
  return [...byPlace.values()];
}

/** A variation that changes as few calls as still fail the test, and what to say of those. */
export interface Narrowed {
  failing: Variation;
  explain(): Promise<string>;
}

async function narrowCalls(
  subject: Subject,
  failing: Variation,
  reports: readonly Report[],
): Promise<Narrowed> {
  const held = new Map(reports.flatMap(({ slowed }) => (slowed ? [[slowed.key, slowed] as const] : [])));
  const calls = await fewest(
    nearestFirst([...held.values()], subject.test, ({ call }) => call.test),
    (some) => subject.fails({ ...failing, slowCalls: some.map(({ key }) => key) }),
  );
  const shown = calls.slice(0, 3).map(({ call, key, overtakenBy }) => {
    const late = `${showCall(call)} ${key[0] === "e" ? "answers" : "starts"} ${DELAY} ms late`;
    return overtakenBy ? `${late}, and ${showCall(overtakenBy)} overtakes it` : late;
  });
  return {
    failing: { ...failing, slowCalls: calls.map(({ key }) => key) },
    explain: async () => shown.join("; "),
  };
}

/** The least of a delay that still fails the test, to a twentieth of what was tried. */
async function margin(
  subject: Subject,
  failing: Variation,
  field: "stall" | "lateTimers" | "lateData" | "lateCalls",
): Promise<number> {
  const step = Math.ceil((failing[field] ?? 0) / 20);
  const most = Math.ceil((failing[field] ?? 0) / step);
  return step * (await edge(0, most, (steps) => subject.fails({ ...failing, [field]: steps * step })));
}

export function showTouches(touches: readonly Touch[]): string {
  const all = touches.map(({ what, place }) => `${what} ${/:\d+$/.test(place) ? "at" : "in"} ${place}`);
  return firstFew(all, 3).join(", ");
}

/** Finds the timer, the socket, the listing or the call that matters, from the reports of a run that failed. */
export async function narrowPlaces(
  subject: Subject,
  wide: Variation,
  reports: readonly Report[],
): Promise<Narrowed> {
  if (wide.slowCalls) return narrowCalls(subject, wide, reports);
  // No real machine makes one timer late and keeps the others on time.
  if (wide.lateTimers)
    return {
      failing: wide,
      explain: async () => `timers are about ${await margin(subject, wide, "lateTimers")}% late`,
    };
  const only = (some: readonly Touch[]): Variation => ({ ...wide, places: some.map(({ place }) => place) });
  const touches = await fewest(touchesIn(reports, subject.test), (some) => subject.fails(only(some)));
  const [failing, where] = [only(touches), showTouches(touches)];
  const explain = async (): Promise<string> => {
    if (wide.stall)
      return `the process stalls for about ${await margin(subject, failing, "stall")} ms after ${where}`;
    if (wide.lateData) return `${where} comes about ${await margin(subject, failing, "lateData")} ms late`;
    if (wide.lateCalls) return `${where} starts about ${await margin(subject, failing, "lateCalls")} ms late`;
    if (wide.waitsForLeftovers) {
      const owner = touches.length === 1 && touches[0]?.test.name ? showTest(touches[0].test) : "its test";
      return `${where} fires after ${owner} has ended`;
    }
    return `${showVariation(wide)}, by ${where}`;
  };
  return { failing, explain };
}
