import { counted } from "../../core/wording.ts";
import type { TestName } from "../reports/report.ts";
import { showCommand } from "../runs/shell.ts";
import { type Run, showTest, testKey, WHOLE_SUITE } from "../runs/suite.ts";
import { causesOf } from "./causes.ts";
import { flagsOf, type Trial } from "./trials.ts";

/** The tests that fail for one cause. */
export interface Finding {
  cause: string;
  tests: TestName[];
  command: string;
  timedOut: boolean;
  /** Its command failed again when it was repeated. */
  reproduced: boolean;
}

/** One run that failed. */
type Find = Trial & Pick<Finding, "command" | "timedOut" | "reproduced">;

interface Context {
  home: string;
  words: readonly string[];
  attempt(trial: Trial): Promise<Run>;
}

/** Sorts the failures of all runs by their causes. `broken` are the tests that never passed. */
export async function findingsOf(
  runs: ReadonlyMap<Trial, Run>,
  { home, words, attempt }: Context,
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
  for (const { cause, tests: failing, trials } of groups.values()) {
    const [first] = trials as [Trial];
    const timedOut = runs.get(first)?.timedOut ?? false;
    const again = timedOut ? undefined : await attempt(first);
    const reproduced = !again || failing.some((test) => again.failures.has(testKey(test)));
    findings.push({ cause, tests: failing, command: commandFor(first), timedOut, reproduced });
    for (const trial of trials)
      finds.set(trial, {
        ...trial,
        command: commandFor(trial),
        timedOut: runs.get(trial)?.timedOut ?? false,
        reproduced,
      });
  }
  return { findings, finds: tried.flatMap((trial) => finds.get(trial) ?? []), broken };
}

const SHOWN_TESTS = 8;

function listTests(tests: readonly TestName[]): string[] {
  const more = tests.length - SHOWN_TESTS;
  return [
    ...tests.slice(0, SHOWN_TESTS).map((test) => `  ${showTest(test)}  ${test.name && test.file}`),
    ...(more > 0 ? [`  and ${more} more`] : []),
  ];
}

function showFinding({ cause, tests, command, timedOut, reproduced }: Finding): string {
  const [first] = tests as [TestName];
  const verb = timedOut ? "hang" : "fail";
  const title =
    tests.length === 1
      ? `${showTest(first)}${first.name && ` (${first.file})`} ${verb}s`
      : `${tests.length} tests ${verb}`;
  return [
    reproduced ? `${title} ${cause}` : `${title} now and then: once ${cause}, and not when that was repeated`,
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
    `${counted(findings.length, "cause")} in ${runs} runs.`,
  ].join("\n\n");
}
