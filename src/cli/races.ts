import { counted, invalid } from "../core/wording.ts";
import { commandFor, conditionFor, type Find, seenOf, showCall, showFind } from "../flaky/races/finds.ts";
import { type Attempt, queuesOf } from "../flaky/races/queues.ts";
import { Search } from "../flaky/races/search.ts";
import { type Failure, testKey } from "../flaky/reports/report.ts";
import { WHOLE_SUITE } from "../flaky/runs/outcomes.ts";
import {
  checkCommand,
  countOption,
  patienceFor,
  type Run,
  runSuite,
  sideBySide,
  tailOf,
} from "../flaky/runs/suite.ts";
import { firstFew, showTest } from "../flaky/runs/wording.ts";
import type { Command, Invocation, Outcome } from "./command.ts";
import { SuiteOutput } from "./suite-output.ts";

const DEFAULT_DELAY = 200;
/** Every suite gets the first number of runs. A quick one gets more, for as long as that many seconds last. */
const BUDGET = { runs: 12, mostRuns: 60, seconds: 30 } as const;

const say = (line: string): void => void process.stderr.write(`${line}\n`);

/** One run with one call slowed. A finding's `repeat` command does this. */
async function runOne({ options, words }: Invocation, delay: number): Promise<Outcome> {
  const given = String(options.slow);
  const key = /(?:^|\.)([se][\da-z]{12})$/.exec(given)?.[1];
  if (!key) throw invalid("races", "--slow", given, "Pass the key that a find has printed.");
  const output = new SuiteOutput(options);
  const { passed, reports } = await runSuite(words, {
    onOutput: output.take,
    world: {},
    races: { keys: [key], delay, isFixed: true },
  });
  if (passed && !reports.some(({ slowed }) => slowed))
    throw invalid(
      "races",
      "--slow",
      given,
      "The suite made no such call. A key holds while the test's name and the call's line stay the same.",
    );
  return { text: "", data: { passed, output: output.text }, exitCode: passed ? 0 : 1 };
}

function listed(title: string, lines: readonly string[]): string[] {
  return lines.length > 0 ? [[title, ...firstFew(lines)].join("\n  ")] : [];
}

function findsOf({ confirmed }: Search, delay: number, words: readonly string[]): Find[] {
  return confirmed.map(({ attempt, failure, overtakenBy, failures, runs }) => ({
    test:
      testKey(failure) === testKey(WHOLE_SUITE)
        ? attempt.call.test
        : { file: failure.file, name: failure.name },
    call: seenOf(attempt.call),
    late: attempt.key[0] === "e" ? "end" : "start",
    overtakenBy: overtakenBy && seenOf(overtakenBy),
    failures,
    runs,
    command: commandFor(attempt, delay === DEFAULT_DELAY ? [] : ["--delay", String(delay)], words),
    condition: conditionFor(attempt, delay),
  }));
}

async function races({ options, words }: Invocation, delay: number): Promise<Outcome> {
  const jobs = countOption("races", "jobs", options.jobs, 1);
  const mostRuns = countOption("races", "runs", options.runs, BUDGET.mostRuns);
  say("Listing the suite's asynchronous calls");
  const first = await runSuite(words, { world: {}, races: { delay } });
  const timeout = patienceFor(first) * jobs;
  const second = await runSuite(words, { world: {}, races: { delay }, timeout });
  const unsteady = new Map<string, Failure>([...first.failures, ...second.failures]);
  const broken = [...first.failures.keys()].some((key) => second.failures.has(key));
  const queues =
    unsteady.has(testKey(WHOLE_SUITE)) && broken ? new Map<string, Attempt[]>() : queuesOf(first, second);
  const run = (attempts: readonly Attempt[], isFixed: boolean): Promise<Run> =>
    runSuite(words, { world: {}, races: { keys: attempts.map(({ key }) => key), delay, isFixed }, timeout });
  const search = new Search({ run, jobs, say }, unsteady);
  const left = (): Attempt[][] =>
    [...queues.values()].map((queue) => queue.filter((attempt) => search.isOpen(attempt)));
  const takeNext = (): Attempt[] =>
    [...queues.values()].flatMap((queue) => {
      const index = queue.findIndex((attempt) => search.isOpen(attempt));
      return index === -1 ? [] : queue.splice(index, 1);
    });

  const started = performance.now();
  let [runs, tried] = [0, 0];
  const hasBudget = (): boolean =>
    runs < mostRuns &&
    (options.runs !== undefined || runs < BUDGET.runs || performance.now() - started < BUDGET.seconds * 1000);
  while (hasBudget()) {
    const limit = options.runs === undefined && runs < BUDGET.runs ? BUDGET.runs : mostRuns;
    const planned = Math.min(limit, runs + Math.max(0, ...left().map(({ length }) => length)));
    const batch = Array.from({ length: Math.min(jobs, planned - runs) }, takeNext);
    if (batch.length === 0) break;
    const results = await sideBySide(batch, jobs, async (attempts) => {
      const result = await run(attempts, false);
      say(
        `[${++runs}/${planned}] ${result.failures.size > first.failures.size ? "FAIL" : "pass"}  ${attempts.length} slowed`,
      );
      return result;
    });
    tried += batch.flat().length;
    for (const [index, attempts] of batch.entries()) await search.examine(attempts, results[index] as Run);
  }

  const finds = findsOf(search, delay, words);
  const untried = left().filter(({ length }) => length > 0);
  const notTried = {
    delays: untried.flat().length,
    tests: untried.length,
    runsNeeded: runs + Math.max(0, ...untried.map(({ length }) => length)),
  };
  const timeouts = [...search.timeouts.values()].map(({ call }) => ({ test: call.test, call: seenOf(call) }));
  const names = (tests: Map<string, Failure>): { file: string; name: string }[] =>
    [...tests.values()].map(({ file, name }) => ({ file, name }));
  const [failsAnyway, unexplained] = [
    names(search.unsteady),
    names(search.unexplained).filter((test) => !finds.some((find) => testKey(find.test) === testKey(test))),
  ];
  const isBroken = broken && finds.length === 0;
  const verdict = `${finds.length === 0 ? "No race" : counted(finds.length, "race")} in ${counted(tried, "delay")} over ${counted(runs, "run")}`;
  const text = [
    ...(isBroken ? [tailOf(second)] : []),
    ...finds.map(showFind),
    ...listed(
      "These only ran out of time, which is no race:",
      timeouts.map(({ test, call }) => `${showTest(test)}, with ${showCall(call)} slow`),
    ),
    ...listed("These fail with no delay too, and were left out:", failsAnyway.map(showTest)),
    ...listed("These failed once, and not again with one call slow:", unexplained.map(showTest)),
    `${isBroken ? "The suite fails anyway. " : ""}${runs === 0 ? "No call was slowed" : verdict}. ${
      notTried.delays > 0
        ? `Not tried: ${notTried.delays} more in ${counted(notTried.tests, "test")}, which --runs ${notTried.runsNeeded} would cover.`
        : "Calls that nothing ran beside weren't tried."
    }`,
  ].join("\n\n");
  const status = finds.length > 0 ? "found" : isBroken ? "fails anyway" : "clean";
  return {
    text,
    data: { status, runs, tried, notTried, finds, timeouts, failsAnyway, unexplained },
    exitCode: finds.length > 0 ? 1 : isBroken ? 3 : 0,
  };
}

export const racesCommand: Command = {
  summary: "Slow one asynchronous call at a time, and name the tests that then fail",
  help: `internal-mocker races [options] -- <test command>

  --runs <count>  How many runs to search for (default: ${BUDGET.runs}, and up to ${BUDGET.mostRuns} within ${BUDGET.seconds} s)
  --delay <ms>    The longest that a call is held (default: ${DEFAULT_DELAY})
  --jobs <count>  How many runs at a time, for a suite that can run beside itself (default: 1)
  --slow <key>    Run the suite once with that call slow, and show its output

Exits with 0 if it finds no race, 1 if it finds some, and 3 if the suite fails anyway.`,
  options: {
    runs: { type: "string" },
    delay: { type: "string" },
    jobs: { type: "string" },
    slow: { type: "string" },
  },
  run(invocation) {
    const { options, words } = invocation;
    checkCommand("races", words);
    const delay = countOption("races", "delay", options.delay, DEFAULT_DELAY);
    return options.slow === undefined ? races(invocation, delay) : runOne(invocation, delay);
  },
};
