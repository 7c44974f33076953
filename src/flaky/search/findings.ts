import type { Variation } from "../changes/variation.ts";
import { type Failure, type TestName, testKey } from "../reports/report.ts";
import { hasFailed } from "../runs/outcomes.ts";
import { type Count, type Evidence, isProved, prove } from "../runs/proof.ts";
import { showTest, sideBySide } from "../runs/suite.ts";
import { ALL_CAUSES, CAUSES, type Cause, causesIn, showVariation } from "./causes.ts";
import { Subject, type Suspect } from "./narrowing.ts";
import { repeatCommand } from "./repeat.ts";
import { onlyFile, type Suite } from "./suite.ts";
import { type Lead, suspectsFrom } from "./suspects.ts";

/** What is kept of one run of the search. */
export interface Trial {
  variation: Variation;
  failures: ReadonlyMap<string, Failure>;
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

/** How a test shows that it can't bear one of our changes. A real machine wouldn't make that one as we do. */
const EXCUSES: Partial<Record<Cause, string>> = {
  date: "however the date is moved, so it may compare the clock with one that can't be moved",
  "clock-tick": "whenever the clock is put forward, so it may compare the clock with one that can't be moved",
  random: "with every seed",
};

const nameOf = ({ file, name }: TestName): TestName => ({ file, name });

/** Finds out why each test that has failed in the search did so. */
export class Inquiry {
  readonly findings: Finding[] = [];
  /** The tests that failed in every run. */
  readonly broken: Failure[] = [];
  readonly notes: string[] = [];
  /** The tests that are still to be explained. */
  readonly open: Map<string, Failure>;
  /** For each test, the changes that it can't bear. Undefined stands for the recording of its calls. */
  private readonly excuses: Map<string, (Cause | undefined)[]> = new Map();
  private readonly suite: Suite;
  private readonly trials: readonly Trial[];

  constructor(suite: Suite, trials: readonly Trial[]) {
    [this.suite, this.trials] = [suite, trials];
    this.open = new Map(trials.toReversed().flatMap(({ failures }) => [...failures]));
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
    if (!this.trials[0]?.failures.has(key)) return failed;
    const [rarer, commoner] = passed.length < failed.length ? [passed, failed] : [failed, passed];
    return [...rarer, ...commoner];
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

  /** Says whether the suspect settles the test. */
  private async examine(failure: Failure, { cause, failing, passing, explain }: Suspect): Promise<boolean> {
    const neighbours = [...this.open.values()].filter(
      (other) => other !== failure && other.file === failure.file,
    );
    const keys = [failure, ...neighbours].map(testKey);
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
    // What is said of the first test holds for another only if that does the same in each further run.
    this.suite.onRun = (run): void => {
      proved = proved.filter((key) => hasFailed(run, key) === hasFailed(run, testKey(failure)));
    };
    const because = await explain();
    this.suite.onRun = undefined;
    const failures = proved.map((key) => seen.get(key) as Failure);
    if (because === undefined || cause === undefined) {
      for (const each of failures) this.excuse(each, cause);
      return false;
    }
    for (const key of proved) this.open.delete(key);
    this.findings.push({
      cause,
      tests: failures.map(nameOf),
      failures,
      because,
      ...(evidence.get(testKey(failure)) as Evidence),
      repeat: repeatCommand({ cause, test: failure, variation: failing }, this.suite.words),
      mend: CAUSES[cause].mend,
    });
    return true;
  }

  /** Whether two tests of a file have failed together, as those do that share a flaky hook. */
  private areAlike(a: TestName, b: TestName): boolean {
    const [first, second] = [a, b].map((test) => this.suite.historyOf(testKey(test)).plain.failures);
    const isSame = ({ failures }: Trial): boolean => failures.has(testKey(a)) === failures.has(testKey(b));
    return a.file === b.file && first === second && this.trials.every(isSame);
  }

  private async reportUnknown(failure: Failure, { variation }: Trial): Promise<void> {
    const { suite } = this;
    const key = testKey(failure);
    const { all, plain } = suite.historyOf(key);
    const runs = Array<Variation>(Math.max(0, PLAIN_RUNS - plain.runs)).fill(onlyFile(failure));
    const before = plain.failures;
    await sideBySide(runs, suite.jobs, async (each) => void (await suite.run(each)));
    const isPlain = plain.failures > 0;
    // It may fail only beside another file.
    const files = plain.failures > before ? onlyFile(failure) : {};
    const failures = [...this.open.values()].filter(
      (other) => other === failure || (isPlain && this.areAlike(other, failure)),
    );
    for (const each of failures) this.open.delete(testKey(each));
    this.findings.push({
      cause: "unknown",
      tests: failures.map(nameOf),
      failures,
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

  /** Takes one of the open tests, and with it any that fail for the same cause. */
  async explain(failure: Failure): Promise<void> {
    const subject = new Subject(this.suite, failure);
    const key = testKey(failure);
    let followed = 0;
    for (const lead of this.leadsFor(key)) {
      if (this.isExcused(key, lead.variation) || ++followed > MOST_LEADS) continue;
      for (const suspect of await suspectsFrom(subject, lead))
        if (await this.examine(failure, suspect)) return;
    }
    const trial = this.trials.find(
      ({ failures, variation }) => failures.has(key) && !this.isExcused(key, variation),
    );
    if (trial) await this.reportUnknown(failure, trial);
    this.open.delete(key);
  }
}
