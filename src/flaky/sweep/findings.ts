import { counted } from "../../core/wording.ts";
import { type TestName, testKey } from "../reports/report.ts";
import { WHOLE_SUITE } from "../runs/outcomes.ts";
import { type Evidence, isProved, prove } from "../runs/proof.ts";
import { showCommand } from "../runs/shell.ts";
import type { Run } from "../runs/suite.ts";
import { firstFew, showTest } from "../runs/wording.ts";
import { causesOf } from "./causes.ts";
import { flagsOf, type Trial } from "./trials.ts";

/** The tests that fail for one cause. */
export interface Finding {
  cause: string;
  tests: TestName[];
  command: string;
  timedOut: boolean;
  /** The cause is proved. Otherwise the test is flaky by itself, and `cause` says how often it failed. */
  reproduced: boolean;
}

/** One run that failed. */
type Find = Trial & Pick<Finding, "command" | "timedOut" | "reproduced">;

/** What is kept of a run. */
export type Summary = Pick<Run, "failures" | "timedOut">;

interface Context {
  home: string;
  words: readonly string[];
  attempt(trial: Trial): Promise<Run>;
  jobs: number;
}

/** Sorts the failures of all runs by their causes. `broken` are the tests that never passed. */
export async function findingsOf(
  runs: ReadonlyMap<Trial, Summary>,
  { home, words, attempt, jobs }: Context,
): Promise<{ findings: Finding[]; finds: Find[]; broken: TestName[] }> {
  const tried = [...runs.keys()];
  const tests = new Map([...runs.values()].flatMap(({ failures }) => [...failures]));
  const commandFor = (trial: Trial): string =>
    showCommand(["npx", "internal-mocker", "sweep", ...flagsOf(trial), "--", ...words]);
  const broken: TestName[] = [];
  const groups = new Map<string, { cause: string; tests: TestName[]; trials: Trial[] }>();
  const hasFailed = (trial: Trial, key: string): boolean => runs.get(trial)?.failures.has(key) ?? false;
  for (const [key, { file, name }] of tests) {
    const failed = new Set(tried.filter((trial) => hasFailed(trial, key)));
    // A run that fails outside any test may have kept this one from running.
    const isBroken = tried.every((trial) => failed.has(trial) || hasFailed(trial, testKey(WHOLE_SUITE)));
    if (isBroken) broken.push({ file, name });
    for (const { text, trials } of isBroken ? [] : causesOf(failed, tried, home)) {
      const id = `${text} ${tried.indexOf(trials[0] as Trial)}`;
      const group = groups.get(id) ?? { cause: text, tests: [], trials: [] };
      groups.set(id, {
        ...group,
        tests: [...group.tests, { file, name }],
        trials: [...group.trials, ...trials],
      });
    }
  }
  const findings: Finding[] = [];
  const finds = new Map<Trial, Find>();
  const add = (cause: string, failing: TestName[], trials: readonly Trial[], reproduced: boolean): void => {
    const about = (trial: Trial): Pick<Finding, "command" | "timedOut" | "reproduced"> => ({
      command: commandFor(trial),
      timedOut: runs.get(trial)?.timedOut ?? false,
      reproduced,
    });
    findings.push({ cause, tests: failing, ...about(trials[0] as Trial) });
    for (const trial of trials)
      if (reproduced || !finds.has(trial)) finds.set(trial, { ...trial, ...about(trial) });
  };
  const unproved = new Map<string, TestName>();
  /** The tests that have both passed and failed with the same settings. */
  const unsteady = new Set<string>();
  for (const { cause, tests: failing, trials } of groups.values()) {
    let left = failing.filter((test) => !unsteady.has(testKey(test)));
    while (left.length > 0) {
      const keys = left.map(testKey);
      const [key, first] = [keys[0] as string, trials[0] as Trial];
      const passing = tried.filter(
        (trial) => !hasFailed(trial, key) && !hasFailed(trial, testKey(WHOLE_SUITE)),
      );
      const control = passing.find(({ seed }) => seed === first.seed) ?? (passing[0] as Trial);
      const evidence = await prove(keys, (hasCause) => attempt(hasCause ? first : control), jobs);
      const proved = left.filter((test) => isProved(evidence.get(testKey(test)) as Evidence));
      if (proved.length > 0) add(cause, proved, trials, true);
      if (proved[0] !== left[0]) unproved.set(key, left[0] as TestName);
      if (proved[0] !== left[0] && evidence.get(key)?.without.failures) unsteady.add(key);
      left = left.slice(1).filter((test) => !proved.includes(test));
    }
  }
  for (const [key, test] of unproved) {
    const failed = tried.filter((trial) => hasFailed(trial, key));
    add(`flaky by itself, ${failed.length} of ${tried.length}`, [test], failed, false);
  }
  return { findings, finds: tried.flatMap((trial) => finds.get(trial) ?? []), broken };
}

function listTests(tests: readonly TestName[]): string[] {
  return firstFew(tests.map((test) => `${showTest(test)}  ${test.name && test.file}`)).map(
    (line) => `  ${line}`,
  );
}

function showFinding({ cause, tests, command, timedOut, reproduced }: Finding): string {
  const [first] = tests as [TestName];
  const verb = timedOut ? "hang" : "fail";
  const title =
    tests.length === 1
      ? `${showTest(first)}${first.name && ` (${first.file})`} ${verb}s`
      : `${tests.length} tests ${verb}`;
  return [
    reproduced ? `${title} ${cause}` : `${showTest(first)}${first.name && ` (${first.file})`} is ${cause}`,
    ...(tests.length > 1 ? listTests(tests) : []),
    `  repeat  ${command}`,
  ].join("\n");
}

export function showFindings(
  findings: readonly Finding[],
  broken: readonly TestName[],
  runs: number,
): string {
  if (findings.length === 0) return `The suite passed all ${runs} runs.`;
  const always = broken.length > 0 ? [["These fail in every run:", ...listTests(broken)].join("\n")] : [];
  return [
    ...findings.map(showFinding),
    ...always,
    `${counted(findings.length, "finding")} in ${runs} runs.`,
  ].join("\n\n");
}
