import { instantAt } from "../fakes/clock/calendar/instant.ts";
import { parseMoment } from "../fakes/clock/calendar/moment.ts";
import { checkZone, systemZone } from "../fakes/clock/calendar/zone.ts";
import {
  checkCommand,
  countOption,
  patienceFor,
  type Run,
  runSuite,
  sideBySide,
  tailOf,
} from "../flaky/runs/suite.ts";
import { findingsOf, type Summary, showFindings } from "../flaky/sweep/findings.ts";
import { DEFAULT_ZONES, ordinaryDays, settingsOf, type Trial, timeTrials } from "../flaky/sweep/trials.ts";
import type { Command, Invocation, Outcome } from "./command.ts";
import { SuiteOutput } from "./suite-output.ts";

const DEFAULT_SEEDS = 25;
const OWN_ZONE = "The suite sets TZ itself. Where it does, no other zone was tried.";

/** One run, at what the flags say. A finding's `repeat` command does this. */
async function runOne({ options, words }: Invocation): Promise<Outcome> {
  const zone = options.zone === undefined ? undefined : checkZone("--zone", options.zone);
  const reference = { now: () => instantAt(Date.now()), zone: () => zone ?? systemZone() };
  const at = options.at === undefined ? undefined : parseMoment("--at", options.at, reference).whole;
  const trial: Trial = {
    label: "",
    at,
    zone,
    seed: options.seed as string | undefined,
    running: Boolean(options.running),
  };
  const output = new SuiteOutput(options);
  const { passed, keeps } = await runSuite(words, {
    ...settingsOf(trial, systemZone()),
    onOutput: output.take,
  });
  if (keeps.has("TZ")) process.stderr.write(`${OWN_ZONE}\n`);
  return { text: "", data: { passed, output: output.text }, exitCode: passed ? 0 : 1 };
}

async function sweep({ options, words }: Invocation): Promise<Outcome> {
  const count = countOption("sweep", "seeds", options.seeds, DEFAULT_SEEDS);
  const jobs = countOption("sweep", "jobs", options.jobs, 1);
  const zones =
    (options.zones as string | undefined)
      ?.split(",")
      .filter(Boolean)
      .map((zone) => checkZone("--zones", zone)) ?? DEFAULT_ZONES;
  const [now, home] = [Date.now(), systemZone()];
  const seeds = Array.from(
    { length: count },
    (_, index): Trial => ({ label: `seed ${index + 1}`, varies: "seed", seed: String(index + 1) }),
  );
  const times = timeTrials(now, home, zones);
  const runs = new Map<Trial, Summary>();
  let [done, keepsZone] = [0, false];

  /** The end of the output of the first run that failed. */
  let tail: string | undefined;

  process.stderr.write("Running the suite as it is\n");
  const plain = await runSuite(words, {});
  const attempt = (trial: Trial): Promise<Run> =>
    runSuite(words, { ...settingsOf(trial, home), timeout: patienceFor(plain) * jobs });
  const tryAll = async (trials: readonly Trial[]): Promise<void> => {
    const results = await sideBySide(trials, jobs, async (trial) => {
      const run = await attempt(trial);
      const step = trial.varies ? `[${++done}/${seeds.length + times.length}] ` : "";
      const { passed, keeps, failures, timedOut } = run;
      keepsZone ||= keeps.has("TZ");
      const label = keeps.has("TZ")
        ? `${new Date(trial.at ?? now).toISOString()}, in the suite's own TZ`
        : trial.label;
      process.stderr.write(`${step}${passed ? "pass" : "FAIL"}  ${label}\n`);
      // With the suite's own zone, only the date is another.
      if (keeps.has("TZ")) Object.assign(trial, { label, varies: trial.varies && "date" });
      if (!passed) tail ??= tailOf(run);
      return { failures, timedOut };
    });
    for (const [index, trial] of trials.entries()) runs.set(trial, results[index] as Summary);
  };
  const failuresIn = (trial: Trial): number => runs.get(trial)?.failures.size ?? 0;

  await tryAll(seeds);
  // The plain run may have been unlucky, so the dates are tried with the seed that did best.
  const best = seeds.toSorted((a, b) => failuresIn(a) - failuresIn(b))[0] as Trial;
  const failsToday = failuresIn(best) > 0;
  // A suite that measures how long things take needs its clock to run.
  const running = (await attempt({ label: "", seed: best.seed, at: now })).failures.size > failuresIn(best);
  const alike = (trial: Trial): Trial => ({ ...trial, seed: best.seed, running });
  await tryAll(
    ordinaryDays(now, home)
      .slice(0, failsToday ? 3 : 1)
      .map(alike),
  );
  await tryAll(times.map(alike));

  const { findings, finds, broken } = await findingsOf(runs, { home, words, attempt, jobs });
  const isBroken = findings.length === 0 && broken.length > 0;
  const note = `${!plain.passed && !failsToday ? "\nThe plain run failed too." : ""}${keepsZone ? `\n${OWN_ZONE}` : ""}`;
  return {
    text: isBroken
      ? `${plain.passed ? tail : tailOf(plain)}\n\nThe suite fails anyway: with every seed, date and zone${plain.passed ? ", though not as it is. Something in it fails under any seed, or with internal-mocker loaded" : ". Mend that first"}.`
      : showFindings(findings, broken, done) + note,
    data: {
      status: isBroken ? "fails anyway" : findings.length > 0 ? "found" : "clean",
      runs: done,
      keepsZone,
      findings,
      finds,
      broken,
    },
    exitCode: isBroken ? 3 : findings.length > 0 || !plain.passed ? 1 : 0,
  };
}

export const sweepCommand: Command = {
  summary: "Run a suite at tricky moments, zones and seeds, and name each failing test and its cause",
  help: `internal-mocker sweep [options] -- <test command>

  --seeds <count>  How many seeds to try (default: ${DEFAULT_SEEDS})
  --zones <a,b>    The zones to try (default: ${DEFAULT_ZONES.join(",")})
  --jobs <count>   How many runs at a time, for a suite that can run beside itself (default: 1)

With any of these, it runs the suite once and shows its output:
  --at <moment>  --running  --zone <name>  --seed <seed>

Exits with 0 if all runs pass, 1 if some fail, and 3 if the suite fails anyway.`,
  options: {
    seeds: { type: "string" },
    zones: { type: "string" },
    jobs: { type: "string" },
    at: { type: "string" },
    running: { type: "boolean" },
    zone: { type: "string" },
    seed: { type: "string" },
  },
  run(invocation) {
    checkCommand("sweep", invocation.words);
    return ["at", "zone", "seed"].some((key) => key in invocation.options)
      ? runOne(invocation)
      : sweep(invocation);
  },
};
