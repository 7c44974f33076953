import { invalid } from "../../core/wording.ts";
import { instantAt } from "../../fakes/clock/calendar/instant.ts";
import { parseMoment } from "../../fakes/clock/calendar/moment.ts";
import { checkZone, systemZone } from "../../fakes/clock/calendar/zone.ts";
import type { Command, Invocation, Outcome } from "../command.ts";
import { checkCommand, type Run, runSuite, showCommand } from "../suite.ts";
import { DEFAULT_ZONES, flagsOf, type Trial, timeTrials, worldOf } from "./trials.ts";

const DEFAULT_SEEDS = 25;
const SHOWN_LINES = 40;

interface Find extends Trial {
  command: string;
  timedOut: boolean;
  /** It failed again when it was repeated. */
  reproduced: boolean;
}

const tail = (run: Run): string => run.output.trimEnd().split("\n").slice(-SHOWN_LINES).join("\n");

/** One run, at what the flags say. It is what a find's command does. */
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
  const { passed, output } = await runSuite(words, { world: worldOf(trial) });
  return { text: output.trimEnd(), data: { passed, output }, exitCode: passed ? 0 : 1 };
}

function showFinds(finds: readonly Find[], runs: number): string {
  const lines = finds.map(({ label, command, timedOut, reproduced }) => {
    const note = reproduced
      ? timedOut
        ? " (it hangs)"
        : ""
      : " (it passed when repeated, so something else is at work)";
    return `  ${label}${note}\n    ${command}`;
  });
  return finds.length > 0
    ? `The suite fails in ${finds.length} of ${runs} runs:\n${lines.join("\n")}`
    : `The suite passed all ${runs} runs.`;
}

async function sweep({ options, words }: Invocation): Promise<Outcome> {
  const count = Number(options.seeds ?? DEFAULT_SEEDS);
  if (!Number.isInteger(count) || count < 1)
    throw invalid("sweep", "--seeds", options.seeds, "Pass a whole number above zero.");
  const zones =
    (options.zones as string | undefined)
      ?.split(",")
      .filter(Boolean)
      .map((zone) => checkZone("--zones", zone)) ?? DEFAULT_ZONES;
  const now = Date.now();
  const seeds = Array.from(
    { length: count },
    (_, index): Trial => ({ label: `seed ${index + 1}`, seed: String(index + 1) }),
  );
  const times = timeTrials(now, systemZone(), zones);
  const total = seeds.length + times.length;
  const finds: Find[] = [];
  let done = 0;

  process.stderr.write("Running the suite as it is\n");
  const plain = await runSuite(words, {});
  const attempt = (trial: Trial): Promise<Run> =>
    runSuite(words, { world: worldOf(trial), timeout: 30_000 + plain.milliseconds * 10 });
  const passes = async (trial: Trial): Promise<boolean> => {
    const { passed, timedOut } = await attempt(trial);
    process.stderr.write(`[${++done}/${total}] ${passed ? "pass" : "FAIL"}  ${trial.label}\n`);
    if (passed) return true;
    const command = showCommand(["npx", "internal-mocker", "sweep", ...flagsOf(trial), "--", ...words]);
    finds.push({ ...trial, command, timedOut, reproduced: timedOut || !(await attempt(trial)).passed });
    return false;
  };

  // The plain run may have been unlucky, so the suite is given up on only if no seed passes either.
  let steady: Trial | undefined;
  for (const trial of seeds) if (await passes(trial)) steady ??= trial;
  if (!steady && !plain.passed) {
    const text = `${tail(plain)}\n\nThe suite fails anyway: as it is, and with every seed. Mend that first.`;
    return { text, data: { status: "fails anyway", runs: done, finds: [] }, exitCode: 3 };
  }
  // A suite that measures how long things take needs its clock to run.
  const running = !(await attempt({ label: "", seed: steady?.seed, at: now })).passed;
  for (const trial of times) await passes({ ...trial, seed: steady?.seed, running });
  const note = plain.passed ? "" : "\nThe plain run failed too.";
  return {
    text: showFinds(finds, done) + note,
    data: { status: finds.length > 0 ? "found" : "clean", runs: done, finds },
    exitCode: finds.length > 0 || !plain.passed ? 1 : 0,
  };
}

export const sweepCommand: Command = {
  summary: "Run a suite at tricky moments, zones and seeds, and say how to reproduce each failure",
  help: `internal-mocker sweep [options] -- <test command>

  --seeds <count>  How many seeds to try (default: ${DEFAULT_SEEDS})
  --zones <a,b>    The zones to try (default: ${DEFAULT_ZONES.join(",")})

With any of these, it runs the suite once and shows its output:
  --at <moment>  --running  --zone <name>  --seed <seed>

Exits with 0 if all runs pass, 1 if some fail, and 3 if the suite fails anyway.`,
  options: {
    seeds: { type: "string" },
    zones: { type: "string" },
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
