import { fs, path } from "../../core/common-builtins.ts";
import { invalid } from "../../core/wording.ts";
import { checkCommand, countOption } from "../../flaky/runs/suite.ts";
import { parseKey, repeat } from "../../flaky/search/repeat.ts";
import { RUNS, search } from "../../flaky/search/search.ts";
import type { Command, Invocation, Outcome } from "../command.ts";
import { SuiteOutput } from "../suite-output.ts";
import { toAnnotations } from "./annotations.ts";
import { toJunit } from "./junit.ts";
import { Progress } from "./progress.ts";
import { showResult } from "./text.ts";

async function runRepeat({ options, words }: Invocation): Promise<Outcome> {
  const other = ["runs", "jobs", "junit"].find((name) => name in options);
  if (other)
    throw invalid("flaky", `--${other}`, options[other], "It is for a search. Leave it out beside --repeat.");
  const output = new SuiteOutput(options);
  const { passed, runs, text } = await repeat(parseKey(String(options.repeat)), words, output.take);
  return { text: `\n${text}`, data: { passed, runs, output: output.text }, exitCode: passed ? 0 : 1 };
}

/** Empties the file first, so that a bad path fails before a long search, and no old report is taken for the new one. */
function prepareReport(file: string): void {
  try {
    fs.mkdirSync(path.dirname(file), { recursive: true });
    fs.writeFileSync(file, "");
  } catch (error) {
    throw invalid("flaky", "--junit", file, `It can't be written: ${(error as Error).message}.`);
  }
}

async function runSearch({ options, words }: Invocation): Promise<Outcome> {
  const runs =
    options.runs === undefined ? undefined : countOption("flaky", "runs", options.runs, RUNS.usual);
  const jobs = countOption("flaky", "jobs", options.jobs, 1);
  const junit = options.junit as string | undefined;
  if (junit !== undefined) prepareReport(junit);
  const [progress, started] = [new Progress(), performance.now()];
  const result = await search(words, {
    runs,
    jobs,
    onStep: (text, left) => progress.step(text, left),
  }).finally(() => progress.end());
  const milliseconds = performance.now() - started;
  if (junit !== undefined) fs.writeFileSync(junit, toJunit(result, milliseconds));
  const { findings, broken } = result;
  // GitHub reads both streams, and under --json stdout must hold only the JSON.
  for (const line of process.env.GITHUB_ACTIONS === "true"
    ? toAnnotations(findings, process.env.GITHUB_WORKSPACE)
    : [])
    (options.json ? process.stderr : process.stdout).write(`${line}\n`);
  const [status, exitCode] =
    findings.length > 0 ? ["found", 1] : broken.length > 0 ? ["fails anyway", 3] : ["clean", 0];
  return { text: showResult(result, milliseconds), data: { status, ...result }, exitCode };
}

export const flakyCommand: Command = {
  summary: "Find the tests that fail now and then, and prove why",
  help: `internal-mocker flaky [options] -- <test command>

  --runs <count>  How many runs of the whole suite (default: as many as can matter, from ${RUNS.fewest} to ${RUNS.usual})
  --jobs <count>  How many runs at a time, for a suite that can run beside itself (default: 1)
  --junit <file>  Also write the findings there, as JUnit XML
  --repeat <key>  Make one finding's test fail again, and show the suite's output

Exits with 0 if it finds no flaky test, 1 if it finds some, and 3 if the suite fails anyway.`,
  options: {
    runs: { type: "string" },
    jobs: { type: "string" },
    junit: { type: "string" },
    repeat: { type: "string" },
  },
  run(invocation) {
    checkCommand("flaky", invocation.words);
    return invocation.options.repeat === undefined ? runSearch(invocation) : runRepeat(invocation);
  },
};
