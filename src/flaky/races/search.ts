import { type Failure, type SeenCall, testKey } from "../reports/report.ts";
import { WHOLE_SUITE } from "../runs/outcomes.ts";
import { type Evidence, isProved, prove } from "../runs/proof.ts";
import type { Run } from "../runs/suite.ts";
import type { Attempt } from "./queues.ts";

/** A slow call that has made a test fail again and again, where it passes without. */
export interface Confirmed {
  attempt: Attempt;
  failure: Failure;
  overtakenBy: SeenCall | undefined;
  failures: number;
  runs: number;
}

export interface Runner {
  /** Runs the suite with these calls slowed. `isFixed` holds each for the whole delay, as a repeat does. */
  run(attempts: readonly Attempt[], isFixed: boolean): Promise<Run>;
  jobs: number;
  say(line: string): void;
}

/** How often the one call that matters is looked for among all of a run's. */
const MOST_SEARCHES = 2;

const placeOf = ({ call }: Attempt): string => `${call.name} ${call.place}`;

/** Sorts the failures of the runs that slow a call in every test at once. */
export class Search {
  readonly confirmed: Confirmed[] = [];
  /** The tests that only ran out of time, with the call that was slow. */
  readonly timeouts: Map<string, Attempt> = new Map();
  /** The tests that fail with no delay too, always or now and then. */
  readonly unsteady: Map<string, Failure>;
  /** Those that failed in a run, and for no one call. */
  readonly unexplained: Map<string, Failure> = new Map();
  private readonly runner: Runner;
  private searches = 0;

  constructor(runner: Runner, unsteady: Map<string, Failure>) {
    this.runner = runner;
    this.unsteady = unsteady;
  }

  /** Whether a call is still worth a run: its test has no verdict, and its place is no known race's. */
  isOpen(attempt: Attempt): boolean {
    const key = testKey(attempt.call.test);
    const isKnown = this.confirmed.some(
      (find) => testKey(find.attempt.call.test) === key || placeOf(find.attempt) === placeOf(attempt),
    );
    return !isKnown && !this.unsteady.has(key);
  }

  /** Repeats one call's delay alone. Says whether that settles the failure. */
  private async confirm(attempt: Attempt, key: string): Promise<boolean> {
    const { run, jobs, say } = this.runner;
    const first = await run([attempt], true);
    const failure = first.failures.get(key);
    if (!failure) return false;
    if (failure.timedOut) {
      this.timeouts.set(key, attempt);
      return true;
    }
    say("  A test fails. Repeating that, and running it with no delay");
    const all = await prove([key], (isSlow) => run(isSlow ? [attempt] : [], true), jobs);
    const evidence = all.get(key) as Evidence;
    if (isProved(evidence)) {
      const overtakenBy = first.reports.findLast(({ slowed }) => slowed?.overtakenBy)?.slowed?.overtakenBy;
      this.confirmed.push({ attempt, failure, overtakenBy, ...evidence.with });
    } else if (evidence.without.failures > 0) this.unsteady.set(key, failure);
    else return false;
    return true;
  }

  /** Halves the slowed calls until one is left that makes a test fail. */
  private async narrow(attempts: readonly Attempt[], key: string): Promise<Attempt | undefined> {
    if (attempts.length <= 1) return attempts[0];
    const middle = attempts.length >> 1;
    const half = attempts.slice(0, middle);
    const fails = (await this.runner.run(half, false)).failures.has(key);
    return this.narrow(fails ? half : attempts.slice(middle), key);
  }

  async examine(attempts: readonly Attempt[], run: Run): Promise<void> {
    const reached = new Set(run.reports.map(({ slowed }) => slowed?.key));
    const slowed = attempts.filter(({ key }) => reached.has(key));
    for (const [key, failure] of run.failures) {
      const own = slowed.find(({ call }) => testKey(call.test) === key);
      const isSettled =
        this.unsteady.has(key) ||
        this.timeouts.has(key) ||
        this.confirmed.some((find) => testKey(find.failure) === key);
      if (isSettled || (own && !this.isOpen(own)) || (own && (await this.confirm(own, key)))) continue;
      // The call may be another test's, or a hook's.
      const others = slowed.filter((attempt) => attempt !== own && this.isOpen(attempt));
      const inFile = others.filter(
        ({ call }) => key === testKey(WHOLE_SUITE) || call.test.file === failure.file,
      );
      const maySearch = inFile.length === 1 || (inFile.length > 1 && this.searches++ < MOST_SEARCHES);
      const suspect = maySearch ? await this.narrow(inFile, key) : undefined;
      if (!suspect || !(await this.confirm(suspect, key))) this.unexplained.set(key, failure);
    }
  }
}
