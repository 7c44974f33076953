import { fs, path, util } from "../../core/common-builtins.ts";
import { MockerError } from "../../core/error.ts";
import { projectRoot } from "../../core/state.ts";
import { invalid } from "../../core/wording.ts";
import { environmentFor, worldSource } from "../../processes/children/carriers.ts";
import { createWorld, type RacePlan, type World } from "../../processes/children/world.ts";
import { type Failure, MARK, type Report, receive, type TestName } from "../reports/report.ts";
import { runnerWithOtherOptions } from "../reports/shell-options.ts";
import { type Ended, inPrivateFolder, runToEnd, temporaryFolderIn } from "./child.ts";
import { showCommand } from "./shell.ts";

/** One run of the user's test command. */
export interface Run extends Ended {
  reports: Report[];
  /** The tests that failed, by `testKey`. Where the run failed and no test is known to have, `WHOLE_SUITE`. */
  failures: Map<string, Failure>;
}

export interface RunOptions {
  /** Without one, the command runs as it is. */
  world?: Omit<World, "version" | "report">;
  /** It is handed over as `TZ`, so that a suite which sets its own keeps that. */
  zone?: string | undefined;
  audit?: boolean;
  races?: RacePlan;
  timeout?: number;
}

export const testKey = ({ file, name }: TestName): string => `${file}\0${name}`;

export const WHOLE_SUITE: TestName = { file: "", name: "" };

export function showTest({ file, name }: TestName): string {
  return name ? JSON.stringify(name) : file || "The suite";
}

/** A run that takes this much longer than the first counts as hanging. */
export const patienceFor = (first: Run): number => 30_000 + first.milliseconds * 10;

export const tailOf = (run: Run): string => run.output.trimEnd().split("\n").slice(-40).join("\n");

export function checkCommand(name: string, words: readonly string[]): void {
  if (words.length > 0) return;
  const example = showCommand(["internal-mocker", name, "--", "npm", "test"]);
  throw new MockerError(
    "INVALID_ARGUMENT",
    name,
    `${name} needs the test command.`,
    `For example: ${example}`,
  );
}

export function countOption(command: string, name: string, given: unknown, otherwise: number): number {
  const count = Number(given ?? otherwise);
  if (Number.isInteger(count) && count > 0) return count;
  throw invalid(command, `--${name}`, given, "Pass a whole number above zero.");
}

/** Works through a list, with at most `jobs` items at a time. The results keep its order. */
export async function sideBySide<T, R>(
  items: readonly T[],
  jobs: number,
  work: (item: T) => Promise<R>,
): Promise<R[]> {
  const results: R[] = [];
  const queue = items.entries();
  const worker = async (): Promise<void> => {
    for (const [index, item] of queue) results[index] = await work(item);
  };
  await Promise.all(Array.from({ length: Math.min(jobs, items.length) }, worker));
  return results;
}

function failuresOf({ passed, timedOut }: Ended, reports: readonly Report[]): Map<string, Failure> {
  const all = passed ? [] : reports.flatMap(({ failed }) => failed ?? []);
  // A test fails with its subtests.
  const innermost = all.filter(
    ({ file, name }) => !all.some((other) => other.file === file && other.name.startsWith(`${name} > `)),
  );
  const failures = passed || innermost.length > 0 ? innermost : [{ ...WHOLE_SUITE, timedOut }];
  return new Map(failures.map((failure) => [testKey(failure), failure]));
}

/** The summaries of the runners whose tests we would have seen: Node's, Jest's, Vitest's, Deno's and Bun's. */
const PASSED_TESTS =
  /^[#ℹ] pass [1-9]\d*\r?\n(.*\r?\n){4}[#ℹ] duration_ms|^\s*Tests:? .*\b[1-9]\d* passed(, \d+ total| .*\))|^ok \| [1-9]\d* passed|^ [1-9]\d* pass\r?$/m;

function checkReached(words: readonly string[], run: Ended, reports: readonly Report[]): void {
  const command = showCommand(words);
  const missed = runnerWithOtherOptions(words) ?? reports.find((report) => report.missedRunner)?.missedRunner;
  if (missed)
    throw new MockerError(
      "INTERCEPTION_OFF",
      command,
      `${command} starts ${missed} with a NODE_OPTIONS of its own, which drops the settings.`,
      'Add to the variable instead, as in NODE_OPTIONS="$NODE_OPTIONS --experimental-vm-modules", or set it with cross-env.',
    );
  const hasUnseenTests =
    !reports.some(({ hasTests }) => hasTests) && PASSED_TESTS.test(util.stripVTControlCharacters(run.output));
  const isReached = reports.some((report) => report.isReached) && !hasUnseenTests;
  if (isReached || (reports.length > 0 && !run.passed)) return;
  const what =
    reports.length === 0
      ? "started no Node, Deno or Bun process that took the settings"
      : `ran no test${hasUnseenTests ? "" : ", and none of the project's code,"} in a process that took the settings`;
  throw new MockerError(
    "INTERCEPTION_OFF",
    command,
    `${command} ${what}.${run.passed ? "" : `\n${run.output}`}`,
    "Give the runner's own command. The tests must run outside a browser and a container, with NODE_OPTIONS and BUN_OPTIONS kept, and not come from a cache.",
  );
}

/** An environment variable holds only so much. */
const MOST_KEYS = 4000;

/** Runs the command, unchanged, with a world in each Node, Deno and Bun process below it. */
export async function runSuite(
  words: readonly string[],
  { world, zone, audit = false, races, timeout }: RunOptions,
): Promise<Run> {
  if (!world) {
    const run = await runToEnd(words, process.env, timeout);
    return { ...run, reports: [], failures: failuresOf(run, []) };
  }
  return inPrivateFolder(async (folder) => {
    const [file, worldFile, keyFile] = ["report", "world.mjs", "keys"].map((name) =>
      path.join(folder, name),
    ) as [string, string, string];
    const write = (at: string, text: string): void => fs.writeFileSync(at, text, { mode: 0o600 });
    const isLong = races?.keys && races.keys.length > MOST_KEYS;
    if (isLong) write(keyFile, races.keys?.join("\n") ?? "");
    const text = createWorld({
      ...world,
      report: { file, root: projectRoot, audit, races: isLong ? { delay: races.delay, keyFile } : races },
    });
    write(file, "");
    write(worldFile, worldSource(text));
    // Bun would drop the frame of a function that ends in a call, and its caller would get the blame.
    const frames = audit || races ? { BUN_JSC_useTailCalls: "0" } : {};
    const own = { ...frames, ...(zone && { TZ: zone }), ...(!audit && temporaryFolderIn(folder)) };
    const run = await runToEnd(
      words,
      { ...process.env, ...own, ...environmentFor(text, process.env, worldFile) },
      timeout,
    );
    const reports = receive(fs.readFileSync(file, "utf8") + run.output);
    checkReached(words, run, reports);
    const output = run.output.replace(new RegExp(`\\n?${MARK}[\\w-]+\\n`, "g"), "");
    return { ...run, output, reports, failures: failuresOf(run, reports) };
  });
}
