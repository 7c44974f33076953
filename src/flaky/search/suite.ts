import type { Variation } from "../changes/variation.ts";
import { type Failure, hashOf, type TestName, testKey } from "../reports/report.ts";
import { hasFailed, WHOLE_SUITE } from "../runs/outcomes.ts";
import type { Count } from "../runs/proof.ts";
import { patienceFor, type Run, type RunOptions, runSuite } from "../runs/suite.ts";
import { causesIn } from "./causes.ts";
import { DELAY } from "./plan.ts";

/** The settings of a run with these changes. */
export function optionsFor(variation: Variation): RunOptions {
  const { slowCalls: keys, ...rest } = variation;
  const races = keys
    ? { keys, delay: DELAY, isFixed: true }
    : variation.learns
      ? { delay: DELAY }
      : undefined;
  return { world: {}, variation: rest, zone: variation.zone, races };
}

/** What keeps a run to these tests. A subtest needs the tests that it lies in, and tests of one name go together. */
export function onlyTests(tests: readonly TestName[]): Variation {
  const hashes = tests.flatMap(({ file, name }) => {
    const parts = name.split(" > ");
    const names = parts.map((_, index) => parts.slice(0, index + 1).join(" > "));
    return [...names, name.replace(/ \(\d+\)$/, "")].map((each) => hashOf(testKey({ file, name: each })));
  });
  return { files: [...new Set(tests.map(({ file }) => file))], tests: [...new Set(hashes)] };
}

export const onlyFile = ({ file }: TestName): Variation => (file ? { files: [file] } : {});

/** A file that fails as it loads has no test to say so. It shows as one that had tests in the first run, and has none now. */
function nameUnloadedFiles({ failures, ran }: Run, first: Run, { files, tests }: Variation): void {
  const whole = failures.get(testKey(WHOLE_SUITE));
  if (!whole || whole.timedOut || tests) return;
  const filesOf = (all: Run["ran"]): Set<string> => new Set([...all.values()].map(({ file }) => file));
  const [seen, expected] = [filesOf(ran), files ?? [...filesOf(first.ran)]];
  const missing = expected.filter((file) => file && !seen.has(file));
  if (missing.length === 0 || (seen.size === 0 && missing.length > 1)) return;
  failures.delete(testKey(WHOLE_SUITE));
  for (const file of missing) failures.set(testKey({ file, name: "" }), { ...whole, file });
}

/** How a test has done so far. */
export interface History {
  /** In all runs, and in those with no change. */
  all: Count;
  plain: Count;
}

/** The most that the changes of a run add to one test, with the wait for what it has left. */
const MOST_PER_TEST = 1000;

/** The user's suite: runs it, and counts how each test does. It keeps nothing else of a run but the first. */
export class Suite {
  readonly words: readonly string[];
  readonly jobs: number;
  first: Run | undefined;
  runs = 0;
  /** Told of each run. */
  onRun: ((run: Run) => void) | undefined;
  private readonly histories: Map<string, History> = new Map();

  constructor(words: readonly string[], jobs: number) {
    [this.words, this.jobs] = [words, jobs];
  }

  historyOf(key: string): History {
    if (!this.histories.has(key))
      this.histories.set(key, { all: { failures: 0, runs: 0 }, plain: { failures: 0, runs: 0 } });
    return this.histories.get(key) as History;
  }

  async run(variation: Variation): Promise<Run> {
    const { first, jobs } = this;
    const run = await runSuite(this.words, {
      ...optionsFor(variation),
      timeout: first && (patienceFor(first) + first.ran.size * MOST_PER_TEST) * jobs,
      afterFailure: first && (5000 + 2 * first.milliseconds) * jobs,
    });
    if (first) nameUnloadedFiles(run, first, variation);
    this.first ??= { ...run, reports: [] };
    this.runs++;
    this.onRun?.(run);
    const isPlain = causesIn(variation).length === 0 && !variation.tests;
    for (const key of new Set([...run.ran.keys(), ...run.failures.keys(), ...this.outsideTests(variation)])) {
      const { all, plain } = this.historyOf(key);
      for (const count of isPlain ? [all, plain] : [all]) {
        count.runs++;
        if (hasFailed(run, key)) count.failures++;
      }
    }
    return run;
  }

  /** The keys of the files and the whole suite that are known to fail at times, and that a run covers. */
  private outsideTests({ files }: Variation): string[] {
    const all = [...this.histories.keys()].filter((key) => key.endsWith("\0"));
    return files ? all.filter((key) => files.includes(key.slice(0, -1))) : all;
  }

  /** How a test has failed with these changes: false if it has passed, and undefined if it didn't run. */
  async attempt(test: TestName, variation: Variation): Promise<Failure | false | undefined> {
    const run = await this.run(variation);
    return run.failures.get(testKey(test)) ?? (hasFailed(run, testKey(test)) as false | undefined);
  }
}
