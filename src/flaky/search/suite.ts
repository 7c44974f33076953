import type { Variation } from "../changes/variation.ts";
import { type Failure, hashOf, type TestName, testKey } from "../reports/report.ts";
import { hasFailed } from "../runs/outcomes.ts";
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

/** Runs only these tests. A subtest needs its parents, and tests with the same name can only be chosen together. */
export function onlyTests(tests: readonly TestName[]): Variation {
  const hashes = tests.flatMap(({ file, name }) => {
    const parts = name.split(" > ");
    const names = parts.map((_, index) => parts.slice(0, index + 1).join(" > "));
    return [...names, name.replace(/ \(\d+\)$/, "")].map((each) => hashOf(testKey({ file, name: each })));
  });
  return { files: [...new Set(tests.map(({ file }) => file))], tests: [...new Set(hashes)] };
}

/** How a test has done so far. */
export interface History {
  /** In all runs, and in those with no change. */
  all: Count;
  plain: Count;
}

/** How many more milliseconds a run gets for each test, since its changes add delays. */
const MOST_PER_TEST = 1000;

/** Runs the user's suite, and counts how each test does. Only the first run is kept. */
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

  /** The files in which a test has run so far. */
  files(): string[] {
    return [...new Set([...this.histories.keys()].map((key) => key.slice(0, key.indexOf("\0"))))].filter(
      Boolean,
    );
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

  /** A file, or the whole suite, has a history once it has failed outside any test. These are the keys of those in a run. */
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
