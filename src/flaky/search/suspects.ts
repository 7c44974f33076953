import { systemZone } from "../../fakes/clock/calendar/zone.ts";
import type { Ticks, Variation } from "../changes/variation.ts";
import { type Report, testKey } from "../reports/report.ts";
import { hasFailed } from "../runs/outcomes.ts";
import { type Cause, causesIn, showVariation, without } from "./causes.ts";
import { explainDate, localNow, noonToday } from "./dates.ts";
import { narrowPlaces, showTouches, touchesIn } from "./delays.ts";
import type { Subject, Suspect } from "./narrowing.ts";
import { suspectOrder } from "./order.ts";
import { showLocal } from "./plan.ts";
import { onlyTests } from "./suite.ts";

/** A run of the search in which a change may have made a test fail, or pass. */
export interface Lead {
  variation: Variation;
  /** True if the test failed in that run. False if it passed there, and fails with no change. */
  isFailure: boolean;
}

/** These changes slow a whole file down, so the test is first tried alone. */
const TIMING: readonly Cause[] = ["clock-tick", "slow-machine", "race"];
/** If this many other seeds fail a test too, it can't run with any seed, and that is no finding. */
const OTHER_SEEDS = 12;

/** The real clock is no control for these, since its own ticks may fail the test in every other run. */
const OPPOSITE: Readonly<Record<Ticks, Ticks>> = {
  each: "still",
  still: "each",
  "second-end": "second-start",
  "later-second-end": "second-start",
  "second-start": "second-end",
};

/** The same run with the cause taken away, and nothing else. */
function controlFor(variation: Variation, cause: Cause): Variation {
  const { places: _, ...rest } = without(variation, cause);
  if (cause === "listing")
    return { ...rest, listing: variation.listing === "sorted" ? "reversed" : "sorted" };
  return cause === "clock-tick" && variation.ticks ? { ...rest, ticks: OPPOSITE[variation.ticks] } : rest;
}

/** Drops each change that isn't needed. A seed stays, since it makes the runs alike, unless it is enough by itself. */
async function simplest(
  given: Variation,
  holds: (variation: Variation) => Promise<boolean>,
): Promise<Variation> {
  const others = (variation: Variation): Cause[] => causesIn(variation).filter((cause) => cause !== "random");
  const seedAlone = others(given).reduce(without, given);
  if (
    given.seed !== undefined &&
    others(given).length > 0 &&
    (await holds(seedAlone)) &&
    (await holds(seedAlone))
  )
    return seedAlone;
  let variation = given;
  for (const cause of others(given)) {
    // A zone may matter only at some hours, so its date stays with it.
    const isKept = others(variation).length === 1 || (cause === "date" && variation.zone !== undefined);
    if (!isKept && (await holds(without(variation, cause)))) variation = without(variation, cause);
  }
  return variation;
}

async function suspectSeed(subject: Subject, failing: Variation): Promise<Suspect> {
  // Random values may decide only between things that happen in one millisecond.
  const ticking: Variation = { ...failing, ticks: "each" };
  if (await subject.passes(ticking)) {
    const explain = async (): Promise<string> => "two readings of the clock fall in one millisecond";
    return { cause: "clock-tick", failing: { ...failing, ticks: "still" }, passing: ticking, explain };
  }
  for (let step = 1; step <= OTHER_SEEDS; step++) {
    const passing = { ...failing, seed: (failing.seed ?? 0) + step };
    const explain = async (): Promise<string> =>
      `it draws the values of seed ${failing.seed}; with seed ${passing.seed} it passes`;
    if (await subject.passes(passing)) return { cause: "random", failing, passing, explain };
  }
  return { cause: "random", failing, passing: without(failing, "random"), explain: async () => undefined };
}

/** For a test that fails as it is, and passes with `passing`. */
function suspectPresent(cause: Cause, passing: Variation): Suspect {
  // So that its command still repeats it tomorrow, and elsewhere.
  const present =
    cause === "date" ? { at: showLocal(localNow()) } : cause === "zone" ? { zone: systemZone() } : {};
  const explain = async (): Promise<string> => `it fails as it is, and passes when ${showVariation(passing)}`;
  return { cause, failing: { ...controlFor(passing, cause), ...present }, passing, explain };
}

function explainInPlace(
  subject: Subject,
  cause: Cause,
  failing: Variation,
  reports: readonly Report[],
): string {
  const all = touchesIn(reports, subject.test);
  const own = all.filter(({ test }) => testKey(test) === testKey(subject.test));
  const touches = own.length > 0 ? own : all;
  if (touches.length === 0) return showVariation(failing);
  if (cause === "port") return `another program holds ${showTouches(touches.slice(0, 1))}`;
  return `${showVariation(failing)} (${showTouches(touches)})`;
}

/** The suspects that a lead gives, the narrowest first. There are none if the lead doesn't happen again. */
export async function suspectsFrom(subject: Subject, { variation, isFailure }: Lead): Promise<Suspect[]> {
  const { suite, test } = subject;
  const holds = (given: Variation): Promise<boolean> =>
    isFailure ? subject.fails(given) : subject.passes(given);
  const [first] = causesIn(variation);
  let wide: Variation = { ...variation, ...subject.onlyFile };
  if (first === "order" && !(variation.seed !== undefined && (await holds(without(wide, "order")))))
    return suspectOrder(subject, without(variation, "order"), isFailure);

  const isAlone = isFailure && test.name !== "" && first !== undefined && TIMING.includes(first);
  const alone = { ...variation, ...onlyTests([test]) };
  let run = isAlone && (await subject.passes(without(alone, first))) ? await suite.run(alone) : undefined;
  if (run && hasFailed(run, testKey(test))) wide = alone;
  else run = await suite.run(wide);
  if (hasFailed(run, testKey(test)) !== isFailure) return [];

  const simple = await simplest(wide, holds);
  let [cause] = causesIn(simple);
  if (!cause) return [{ cause, failing: simple, passing: subject.onlyFile, explain: async () => undefined }];
  // The suite has set its own zone, so only the date was different.
  if (cause === "zone" && run.keeps.has("TZ")) cause = "date";
  if (!isFailure) return [suspectPresent(cause, simple)];
  if (cause === "random") return [await suspectSeed(subject, simple)];

  const { reports } = run;
  const passing = controlFor(simple, cause);
  // The control puts the clock forward too. If that fails, the test compares our clock with one that wasn't moved.
  if (passing.ticks === "second-start" && (await subject.fails(passing)) && (await subject.fails(passing)))
    return [{ cause, failing: passing, passing: without(passing, cause), explain: async () => undefined }];
  const explain = async (): Promise<string | undefined> => {
    if (cause === "date") return explainDate(subject, simple);
    if (cause === "zone" && simple.at && (await subject.fails({ ...simple, at: noonToday() })))
      return showVariation(without(simple, "date"));
    return cause === "zone" || cause === "locale"
      ? showVariation(simple)
      : explainInPlace(subject, cause, simple, reports);
  };
  // A test that only runs out of time when all is slow has lost no race.
  const isTimeout = run.failures.get(testKey(test))?.timedOut && (simple.lateCalls || simple.lateData);
  const suspect: Suspect = { cause: isTimeout ? "slow-machine" : cause, failing: simple, passing, explain };
  if (!["slow-machine", "race", "listing", "leftover"].includes(cause)) return [suspect];
  const narrow = { ...suspect, ...(await narrowPlaces(subject, simple, reports)) };
  return narrow.failing === simple ? [narrow] : [narrow, suspect];
}
