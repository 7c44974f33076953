import { counted } from "../../core/wording.ts";
import type { Variation } from "../changes/variation.ts";
import { queuesOf } from "../races/queues.ts";
import type { Failure, TestName } from "../reports/report.ts";
import { type Run, sideBySide, tailOf } from "../runs/suite.ts";
import { firstFew, showTest } from "../runs/wording.ts";
import { ALL_CAUSES, type Cause, causesIn, showVariation } from "./causes.ts";
import { type Finding, Inquiry, type Trial } from "./findings.ts";
import { compareOrder } from "./order.ts";
import { canMatter, type Learned, planFor } from "./plan.ts";
import { Suite } from "./suite.ts";

export const RUNS = { fewest: 5, usual: 25 } as const;

export interface Settings {
  /** How many runs of the whole suite to make. Without it, as many as can matter, up to the usual number. */
  runs: number | undefined;
  jobs: number;
  /** Told of each step as it begins, with the milliseconds that the steps of its kind may still take. */
  onStep(text: string, timeLeft: number | undefined): void;
}

export interface Result {
  findings: Finding[];
  /** The tests that failed in every run, and the end of the first run's output if there are any. */
  broken: Failure[];
  suiteOutput: string | undefined;
  /** The runs of the whole suite that searched, and those that followed a failure up. */
  runs: number;
  confirmingRuns: number;
  tried: Cause[];
  /** The causes that can't matter, since the suite uses nothing that they change. */
  skipped: Cause[];
  /** Those that could matter and weren't tried, each with the reason. */
  notTried: { cause: Cause; reason: string }[];
  notes: string[];
}

/** The runs of the whole suite. */
class Trials {
  readonly all: Trial[] = [];
  readonly tried: Set<Cause> = new Set();
  /** Why a change had no effect. */
  readonly missed: Map<Cause, string> = new Map();
  readonly retried: Map<string, TestName> = new Map();
  /** Says that a task runner took a task from its cache. That may begin with the second run. */
  replayed: string | undefined;
  /** The files, suites and tests whose parts kept their order in the run in reverse. */
  unordered: string[] = [];
  planned: number = RUNS.fewest;
  private readonly suite: Suite;
  private readonly settings: Settings;
  private begun = 0;
  private milliseconds = 0;

  constructor(suite: Suite, settings: Settings) {
    [this.suite, this.settings] = [suite, settings];
  }

  async run(variation: Variation): Promise<Run> {
    const { all, suite, planned } = this;
    const index = this.begun++;
    const isPlanned = index > 0 && !variation.learns;
    const left = ((planned - all.length) * this.milliseconds) / all.length / suite.jobs;
    this.settings.onStep(
      `[${index + 1}${isPlanned ? `/${planned}` : ""}] ${showVariation(variation)}`,
      isPlanned ? left : undefined,
    );
    const run = await suite.run(variation);
    this.milliseconds += run.milliseconds;
    const seen = new Set([...run.ran.values()].map(({ file }) => file));
    all.push({
      variation,
      failures: run.failures,
      silentFiles: suite.files().filter((file) => !seen.has(file)),
    });
    this.replayed ??= run.replayed;
    for (const [key, test] of run.retried) this.retried.set(key, test);
    for (const cause of causesIn(variation)) {
      const reason = this.whyMissed(cause, run);
      if (reason) this.missed.set(cause, reason);
      else this.tried.add(cause);
    }
    return run;
  }

  private whyMissed(cause: Cause, run: Run): string | undefined {
    const { keeps } = run;
    if (cause === "zone" && keeps.has("TZ")) return "the suite sets TZ itself";
    if (cause === "locale" && [...keeps].some((name) => name !== "TZ"))
      return "the suite sets its locale itself";
    if (cause === "leftover" && !run.reports.some(({ hasWaited }) => hasWaited))
      return "the runner can't be made to wait after its last test";
    if (cause !== "order") return undefined;
    const { isChanged, kept } = compareOrder(this.suite.first as Run, run);
    if (isChanged) this.unordered = kept;
    return isChanged ? undefined : "no file has tests that could change places";
  }
}

/** Runs the suite as it is, and then to record what it uses. */
async function learn(trials: Trials): Promise<Learned> {
  const { ran } = await trials.run({});
  const first = await trials.run({ learns: true });
  // A call is known again by what two runs agree on.
  const second = first.reports.some(({ candidate }) => candidate)
    ? await trials.run({ learns: true })
    : first;
  return {
    uses: new Set([first, second].flatMap(({ reports }) => reports.flatMap(({ used }) => used ?? []))),
    tests: ran.size,
    queues: [...queuesOf(first, second).values()],
  };
}

/** Looks for the flaky tests of a suite, and for why they are. */
export async function search(words: readonly string[], settings: Settings): Promise<Result> {
  const suite = new Suite(words, settings.jobs);
  const trials = new Trials(suite, settings);
  const learned = await learn(trials);
  const budget = Math.max(RUNS.fewest, settings.runs ?? RUNS.usual) - trials.all.length;
  const { basic, more } = planFor(learned, Date.now(), budget);
  const least = settings.runs === undefined ? RUNS.fewest - trials.all.length : budget;
  const plan = [...basic, ...more].slice(0, budget);
  while (plan.length < least) plan.push({});
  trials.planned = trials.all.length + plan.length;
  await sideBySide(plan, settings.jobs, async (variation) => void (await trials.run(variation)));

  const inquiry = new Inquiry(suite, trials.all);
  const [started, count] = [performance.now(), inquiry.open.size];
  for (const failure of inquiry.open.values()) {
    const done = count - inquiry.open.size;
    const left = done > 0 ? ((performance.now() - started) / done) * inquiry.open.size : undefined;
    settings.onStep(`[test ${done + 1}/${count}] finding out why ${showTest(failure)} failed`, left);
    await inquiry.explain(failure);
  }

  const isUnseen = (cause: Cause): boolean => cause === "order" && learned.tests === 0;
  const untried = ALL_CAUSES.filter((cause) => !trials.tried.has(cause));
  const needed = `--runs ${trials.all.length - plan.length + basic.length}`;
  const slowCalls = more.slice(Math.max(0, budget - basic.length)).filter((each) => each.slowCalls).length;
  const retried = [...trials.retried.values()].map(showTest);
  return {
    findings: inquiry.findings,
    broken: inquiry.broken,
    suiteOutput: inquiry.broken.length > 0 ? tailOf(suite.first as Run) : undefined,
    runs: trials.all.length,
    confirmingRuns: suite.runs - trials.all.length,
    tried: ALL_CAUSES.filter((cause) => trials.tried.has(cause)),
    skipped: untried.filter((cause) => !canMatter(cause, learned) && !isUnseen(cause)),
    notTried: untried
      .filter((cause) => canMatter(cause, learned) || isUnseen(cause))
      .map((cause) => ({
        cause,
        reason: isUnseen(cause)
          ? "no test was seen by its name"
          : (trials.missed.get(cause) ?? `it takes ${needed}`),
      })),
    notes: [
      ...(trials.replayed ? [trials.replayed] : []),
      ...inquiry.notes,
      ...(trials.unordered.length > 0
        ? [`The order couldn't be changed within ${firstFew(trials.unordered, 3).join(", ")}.`]
        : []),
      ...(basic.length > budget ? [`Some changes were left out, which ${needed} would cover.`] : []),
      ...(slowCalls > 0
        ? [`Not every call was slowed by itself: that takes at least ${counted(slowCalls, "more run")}.`]
        : []),
      ...(retried.length > 0
        ? [`These passed only on a retry, in some runs: ${firstFew(retried).join(", ")}.`]
        : []),
    ],
  };
}
