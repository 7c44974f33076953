import { hasFailed, type Outcomes } from "./outcomes.ts";
import { sideBySide } from "./suite.ts";

/** In how many of some runs a test failed. */
export interface Count {
  failures: number;
  runs: number;
}

/** How a test did with a suspected cause, and without it. */
export interface Evidence {
  with: Count;
  without: Count;
}

/** Which runs have the cause. The pattern is irregular, since a test may fail in every second or third run. */
const ORDER: readonly boolean[] = [..."+--++-+--++--+++---+-++-"].map((sign) => sign === "+");
const FEWEST_RUNS = 10;
/** A cause that makes a test fail less often than this wouldn't repeat. */
const MOST_MISSES = 2;

function choose(all: number, some: number): number {
  return some === 0 ? 1 : (choose(all - 1, some - 1) * all) / some;
}

/** Fisher's exact test: the chance of so many failures with the cause, if it made no difference. */
function chanceOf({ with: a, without: b }: Evidence): number {
  const failures = a.failures + b.failures;
  let ways = 0;
  for (let own = a.failures; own <= Math.min(a.runs, failures); own++)
    ways += choose(a.runs, own) * choose(b.runs, failures - own);
  return ways / choose(a.runs + b.runs, failures);
}

/** Five failures with it and five passes without prove a cause. Anything less clean takes more runs. */
export function isProved(evidence: Evidence): boolean {
  const misses = evidence.with.runs - evidence.with.failures;
  const isClean = misses === 0 && evidence.without.failures === 0;
  if (isClean) return evidence.with.runs >= FEWEST_RUNS / 2 && evidence.without.runs >= FEWEST_RUNS / 2;
  return misses <= MOST_MISSES && chanceOf(evidence) <= 0.001;
}

/** Whether the runs that are left could prove it, if they all went its way. */
function mayBeProved({ with: a, without: b }: Evidence, left: readonly boolean[]): boolean {
  const more = left.filter(Boolean).length;
  return isProved({
    with: { failures: a.failures + more, runs: a.runs + more },
    without: { failures: b.failures, runs: b.runs + left.length - more },
  });
}

/**
 * Runs with a suspected cause and without it, in turns, until that is proved for the first of these tests or can't be.
 * The two kinds of run meet the same load. Gives the evidence for each test.
 */
export async function prove(
  keys: readonly string[],
  run: (hasCause: boolean) => Promise<Outcomes>,
  jobs: number,
): Promise<Map<string, Evidence>> {
  const all = new Map<string, Evidence>(
    keys.map((key) => [key, { with: { failures: 0, runs: 0 }, without: { failures: 0, runs: 0 } }]),
  );
  const first = all.get(keys[0] as string) as Evidence;
  const left = [...ORDER];
  while (!isProved(first) && mayBeProved(first, left)) {
    const done = ORDER.length - left.length;
    await sideBySide(
      left.splice(0, Math.min(jobs, Math.max(2, FEWEST_RUNS - done))),
      jobs,
      async (hasCause) => {
        const outcomes = await run(hasCause);
        for (const [key, evidence] of all) {
          const [count, failed] = [hasCause ? evidence.with : evidence.without, hasFailed(outcomes, key)];
          if (failed !== undefined) count.runs++;
          if (failed) count.failures++;
        }
      },
    );
  }
  return all;
}
