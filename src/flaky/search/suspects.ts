import { systemZone } from "../../fakes/clock/calendar/zone.ts";
import type { Variation } from "../changes/variation.ts";
import { type Report, testKey } from "../reports/report.ts";
import { hasFailed } from "../runs/outcomes.ts";
import { type Cause, causesIn, showVariation, without } from "./causes.ts";
import { explainDate, localNow, noonToday } from "./dates.ts";
import { narrowPlaces, showTouches, touchesIn } from "./delays.ts";
import type { Subject, Suspect } from "./narrowing.ts";
import { suspectOrder } from "./order.ts";
import { showLocal } from "./plan.ts";
import { onlyFile, onlyTests } from "./suite.ts";

/** A run of the search in which a test did otherwise than as it is. */
export interface Lead {
  variation: Variation;
  /** The test failed there. Otherwise it fails as it is, and passed there. */
  isFailure: boolean;
}

/** Each of these slows a whole file down, and seldom needs more than the one test. */
const TIMING: readonly Cause[] = ["clock-tick", "slow-machine", "race"];
/** How many seeds must fail a test before that is taken for our own doing. */
const OTHER_SEEDS = 12;

/** The same run with the cause taken away, and nothing else. */
function controlFor(variation: Variation, cause: Cause): Variation {
  const { places: _, ...rest } = without(variation, cause);
  if (cause === "listing")
    return { ...rest, listing: variation.listing === "sorted" ? "reversed" : "sorted" };
  return variation.ticks?.endsWith("second-end") ? { ...rest, ticks: "second-start" } : rest;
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
  const where = showTouches((own.length > 0 ? own : all).slice(0, cause === "clock-tick" ? undefined : 1));
  if (where === "") return showVariation(failing);
  if (cause === "port") return `another program holds ${where}`;
  return cause === "leftover"
    ? `${where} fires after the test has ended`
    : `${showVariation(failing)} (${where})`;
}

/** What a lead comes to, the narrowest first. There is nothing if it doesn't happen again. */
export async function suspectsFrom(subject: Subject, { variation, isFailure }: Lead): Promise<Suspect[]> {
  const { suite, test } = subject;
  const holds = (given: Variation): Promise<boolean> =>
    isFailure ? subject.fails(given) : subject.passes(given);
  const [first] = causesIn(variation);
  let wide: Variation = { ...variation, ...onlyFile(test) };
  if (first === "order" && !(variation.seed !== undefined && (await holds(without(wide, "order")))))
    return [(await suspectOrder(subject, without(variation, "order"), isFailure)) ?? []].flat();

  const isAlone = isFailure && test.name !== "" && first !== undefined && TIMING.includes(first);
  const alone = { ...variation, ...onlyTests([test]) };
  let run = isAlone && (await subject.passes(without(alone, first))) ? await suite.run(alone) : undefined;
  if (run && hasFailed(run, testKey(test))) wide = alone;
  else run = await suite.run(wide);
  if (hasFailed(run, testKey(test)) !== isFailure) return [];

  const simple = await simplest(wide, holds);
  let [cause] = causesIn(simple);
  if (!cause) return [{ cause, failing: simple, passing: onlyFile(test), explain: async () => undefined }];
  // A suite that sets its zone late has only seen another time.
  if (cause === "zone" && run.keeps.has("TZ")) cause = "date";
  if (!isFailure) return [suspectPresent(cause, simple)];
  if (cause === "random") return [await suspectSeed(subject, simple)];

  const { reports } = run;
  const passing = controlFor(simple, cause);
  // It is the jump that fails the test, and not the second's end: another clock has stayed behind.
  if (passing.ticks && (await subject.fails(passing)) && (await subject.fails(passing)))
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
  if (!["slow-machine", "race", "listing"].includes(cause)) return [suspect];
  const narrow = { ...suspect, ...(await narrowPlaces(subject, simple, reports)) };
  return narrow.failing === simple ? [narrow] : [narrow, suspect];
}
