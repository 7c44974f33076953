import type { Variation } from "../changes/variation.ts";
import { type Failure, type TestName, testKey } from "../reports/report.ts";
import { hasFailed, WHOLE_SUITE } from "../runs/outcomes.ts";
import { type Count, type Evidence, isProved, prove } from "../runs/proof.ts";
import { sideBySide } from "../runs/suite.ts";
import { showTest } from "../runs/wording.ts";
import { ALL_CAUSES, CAUSES, type Cause, causesIn, showVariation } from "./causes.ts";
import { fileThatFails } from "./files.ts";
import { Subject, type Suspect } from "./narrowing.ts";
import { repeatCommand } from "./repeat.ts";
import type { Suite } from "./suite.ts";
import { type Lead, suspectsFrom } from "./suspects.ts";

/** What is kept of one run of the search. */
export interface Trial {
  variation: Variation;
  failures: ReadonlyMap<string, Failure>;
  /** The files in which no test ran, though some did in an earlier run. */
  silentFiles: readonly string[];
}

/** The tests of one file that fail for one cause. */
export interface Finding {
  cause: Cause | "unknown";
  tests: TestName[];
  /** The same tests, each with its line and its error. */
  failures: Failure[];
  because: string;
  /** How the first test did with the cause, and without. For `unknown`, only the first is there. */
  with: Count;
  without?: Count;
  repeat: string;
  mend: string;
}

/** How many of a test's failures are followed up. More only show that it fails by itself. */
const MOST_LEADS = 8;
/** How many runs with no change a test gets, if it has no cause. */
const PLAIN_RUNS = 10;

/** A test that fails in one of these ways is sound. It fails only because our change differs from a real machine's. */
const EXCUSES: Partial<Record<Cause, string>> = {
  date: "however the date is moved, so it may compare the clock with one that can't be moved",
  "clock-tick": "whenever the clock is put forward, so it may compare the clock with one that can't be moved",
  random: "with every seed",
};

/** A failure of the whole suite gets the file that it was traced to. */
function inFile(failures: readonly Failure[], file: string): Pick<Finding, "tests" | "failures"> {
  return {
    tests: failures.map(({ name }) => ({ file, name })),
    failures: failures.map((failure) => ({ ...failure, file })),
  };
}

/** Finds out why each test that has failed in the search did so. */
export class Inquiry {
  readonly findings: Finding[] = [];
  /** The tests that failed in every run. */
  readonly broken: Failure[] = [];
  readonly notes: string[] = [];
  /** The tests that are still to be explained. */
  readonly open: Map<string, Failure>;
  /** For each test, the causes that it isn't tried for. Undefined stands for the recording of its calls. */
  private readonly excuses: Map<string, (Cause | undefined)[]> = new Map();
  /** What failed in the run that waited for leftover timers. */
  private readonly leftovers: Trial["failures"];
  private readonly suite: Suite;
  private readonly trials: readonly Trial[];

  constructor(suite: Suite, trials: readonly Trial[]) {
    [this.suite, this.trials] = [suite, trials];
    this.leftovers = trials.find(({ variation }) => variation.waitsForLeftovers)?.failures ?? new Map();
    // The tests that leave a timer come first, since that may explain the failures of others.
    this.open = new Map([...this.leftovers, ...trials.toReversed().flatMap(({ failures }) => [...failures])]);
    for (const [key, failure] of this.open) {
      const { all } = suite.historyOf(key);
      // A file's passes are counted only from its first failure on.
      if (all.failures < all.runs || !trials[0]?.failures.has(key)) continue;
      this.broken.push(failure);
      this.open.delete(key);
    }
  }

  private leadsFor(key: string): Lead[] {
    const rank = ({ variation }: Trial): number => ALL_CAUSES.indexOf(causesIn(variation)[0] ?? "random");
    const changed = this.trials.filter(({ variation }) => causesIn(variation).length > 0 || variation.learns);
    const [failed = [], passed = []] = [true, false].map((isFailure) =>
      changed
        .filter(
          ({ failures, variation }) => failures.has(key) === isFailure && (isFailure || !variation.learns),
        )
        .sort((a, b) => rank(a) - rank(b))
        .map(({ variation }) => ({ variation, isFailure })),
    );
    const [rarer, commoner] = passed.length < failed.length ? [passed, failed] : [failed, passed];
    const all = this.trials[0]?.failures.has(key) ? [...rarer, ...commoner] : failed;
    // A test that often fails by chance does so at many of the dates, and those leads would crowd the others out.
    const moreDates = all.filter(({ variation }) => variation.at).slice(2);
    return [...all.filter((lead) => !moreDates.includes(lead)), ...moreDates];
  }

  private excuse(test: TestName, cause: Cause | undefined): void {
    const known = this.excuses.get(testKey(test)) ?? [];
    if (known.includes(cause)) return;
    this.excuses.set(testKey(test), [...known, cause]);
    const how = cause
      ? `${EXCUSES[cause]}. It wasn't tried for ${cause}`
      : "while its calls are recorded, and not otherwise";
    this.notes.push(`${showTest(test)} fails ${how}.`);
  }

  private isExcused(key: string, variation: Variation): boolean {
    const causes = variation.learns ? [undefined] : causesIn(variation);
    return causes.some((cause) => this.excuses.get(key)?.includes(cause));
  }

  /** Tries to prove a suspect. Says whether that has given a finding. */
  private async examine({ test, file }: Subject, suspect: Suspect): Promise<boolean> {
    const { cause, failing, passing, explain } = suspect;
    const neighbours = [...this.open.values()].filter((other) => other !== test && other.file === test.file);
    const keys = [test, ...neighbours].map(testKey);
    const seen = new Map<string, Failure>();
    const evidence = await prove(
      keys,
      async (hasCause) => {
        const run = await this.suite.run(hasCause ? failing : passing);
        for (const [key, each] of hasCause ? run.failures : []) seen.set(key, each);
        return run;
      },
      this.suite.jobs,
    );
    let proved = keys.filter((key) => isProved(evidence.get(key) as Evidence));
    if (proved[0] !== keys[0]) return false;
    // A neighbour shares the finding only if it passes and fails with the first test in each further run.
    this.suite.onRun = (run): void => {
      proved = proved.filter((key) => hasFailed(run, key) === hasFailed(run, testKey(test)));
    };
    const because = await explain();
    this.suite.onRun = undefined;
    const failures = proved.map((key) => seen.get(key) as Failure);
    if (because === undefined || cause === undefined) {
      for (const each of failures) this.excuse(each, cause);
      return false;
    }
    for (const key of proved) this.open.delete(key);
    if (cause === "leftover") this.clearBystanders(failures);
    this.findings.push({
      cause,
      ...inFile(failures, file),
      because,
      ...(evidence.get(testKey(test)) as Evidence),
      repeat: repeatCommand({ cause, test, variation: failing }, this.suite.words),
      mend: CAUSES[cause].mend,
    });
    return true;
  }

  /** In a slower run, a leftover timer throws during a later test, and the runner fails that test with its error. */
  private clearBystanders(culprits: readonly Failure[]): void {
    const isTheirs = (error?: string): boolean =>
      !!error && culprits.some((each) => each.error?.includes(error));
    for (const key of this.open.keys()) {
      const own = this.trials.flatMap(({ failures }) => failures.get(key) ?? []);
      if (!this.leftovers.has(key) && own.every(({ error }) => isTheirs(error))) this.open.delete(key);
    }
  }

  /** Whether two tests of a file have failed together, as those do that share a flaky hook. */
  private areAlike(a: TestName, b: TestName): boolean {
    const [first, second] = [a, b].map((test) => this.suite.historyOf(testKey(test)).plain.failures);
    const isSame = ({ failures }: Trial): boolean => failures.has(testKey(a)) === failures.has(testKey(b));
    return a.file === b.file && first === second && this.trials.every(isSame);
  }

  private async reportUnknown(subject: Subject, { variation }: Trial): Promise<void> {
    const { suite, test: failure, file, onlyFile } = subject;
    const key = testKey(failure);
    const { all, plain } = suite.historyOf(key);
    const runs = Array<Variation>(Math.max(0, PLAIN_RUNS - plain.runs)).fill(onlyFile);
    const before = plain.failures;
    await sideBySide(runs, suite.jobs, async (each) => void (await suite.run(each)));
    const isPlain = plain.failures > 0;
    // It may fail only beside another file.
    const files = plain.failures > before ? onlyFile : {};
    const failures = [...this.open.values()].filter(
      (other) => other === failure || (isPlain && this.areAlike(other, failure)),
    );
    for (const each of failures) this.open.delete(testKey(each));
    this.findings.push({
      cause: "unknown",
      ...inFile(failures, file),
      because: isPlain
        ? "it fails with nothing changed, and no change that was tried decides it"
        : `it failed in a run in which ${showVariation(variation)}, but that wasn't proved to be why`,
      with: { ...(isPlain ? plain : all) },
      repeat: repeatCommand(
        { cause: "unknown", test: failure, variation: { ...(!isPlain && variation), ...files } },
        suite.words,
      ),
      mend: "look for what it shares with other files, earlier runs or other programs; audit lists what it reads",
    });
  }

  private async subjectFor(failure: Failure): Promise<Subject> {
    const { suite, trials } = this;
    const key = testKey(failure);
    if (key !== testKey(WHOLE_SUITE)) return new Subject(suite, failure);
    const bad = trials.find(({ failures }) => failures.has(key)) as Trial;
    const good = trials.find(({ failures }) => !failures.has(key));
    const file = await fileThatFails(suite, bad.variation, good?.variation ?? {}, bad.silentFiles);
    return new Subject(suite, failure, file);
  }

  /** Takes one of the open tests, and with it any that fail for the same cause. */
  async explain(failure: Failure): Promise<void> {
    const subject = await this.subjectFor(failure);
    const key = testKey(failure);
    let followed = 0;
    for (const lead of this.leadsFor(key)) {
      if (this.isExcused(key, lead.variation) || ++followed > MOST_LEADS) continue;
      for (const suspect of await suspectsFrom(subject, lead))
        if (await this.examine(subject, suspect)) return;
    }
    const trial = this.trials.find(
      ({ failures, variation }) => failures.has(key) && !this.isExcused(key, variation),
    );
    if (trial) await this.reportUnknown(subject, trial);
    this.open.delete(key);
  }
}
