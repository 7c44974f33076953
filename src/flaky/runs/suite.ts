import { warn } from "../../core/bypass.ts";
import { fs, path, util } from "../../core/common-builtins.ts";
import { MockerError } from "../../core/error.ts";
import { once } from "../../core/shared.ts";
import { projectRoot } from "../../core/state.ts";
import { invalid } from "../../core/wording.ts";
import { environmentFor, worldSource } from "../../processes/children/carriers.ts";
import { createWorld, type World } from "../../processes/children/world.ts";
import type { Variation } from "../changes/variation.ts";
import { MARK, type RacePlan, type Report, type Reporting, receive, TESTING } from "../reports/report.ts";
import { runnerWithOtherOptions } from "../reports/shell-options.ts";
import { type Ended, inPrivateFolder, runToEnd, shortPrefix, temporaryFolderIn } from "./child.ts";
import { keepNodeTo } from "./node.ts";
import { type Outcomes, outcomesOf } from "./outcomes.ts";
import { showCommand } from "./shell.ts";
import { NO_CACHES, replayedIn } from "./task-caches.ts";

/** One run of the user's test command. */
export interface Run extends Ended, Outcomes {
  reports: Report[];
  /** Says that a task runner took a task from its cache. */
  replayed?: string | undefined;
}

export interface RunOptions {
  /** Without one, the command runs as it is. */
  world?: Omit<World, "version" | "report">;
  /** It is handed over as `TZ`, so that a suite which sets its own keeps that. */
  zone?: string | undefined;
  audit?: boolean;
  races?: RacePlan | undefined;
  variation?: Variation;
  timeout?: number | undefined;
  /** A run in which a test has failed is ended once nothing has happened for this many milliseconds. */
  afterFailure?: number | undefined;
  /** Takes all that the suite prints. A run keeps only the end of that. */
  onOutput?: ((text: string) => void) | undefined;
}

/** After this many milliseconds, a run counts as hanging. */
export const patienceFor = (first: Run): number => 30_000 + first.milliseconds * 10;

export const tailOf = (run: Ended): string => run.output.trimEnd().split("\n").slice(-40).join("\n");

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

/** The summaries of the runners whose tests we would have seen: Node's, Jest's, Vitest's, Deno's and Bun's. */
const PASSED_TESTS =
  /^[#ℹ] pass [1-9]\d*\r?\n(.*\r?\n){4}[#ℹ] duration_ms|^\s*Tests:? .*\b[1-9]\d* passed(, \d+ total| .*\))|^ok \| [1-9]\d* passed|^ [1-9]\d* pass\r?$/m;

function checkReached(
  words: readonly string[],
  run: Ended,
  reports: readonly Report[],
  hasPassedTests: boolean,
): void {
  const command = showCommand(words);
  const missed = runnerWithOtherOptions(words) ?? reports.find((report) => report.missedRunner)?.missedRunner;
  if (missed)
    throw new MockerError(
      "INTERCEPTION_OFF",
      command,
      `${command} starts ${missed} with a NODE_OPTIONS of its own, which drops the settings.`,
      'Add to the variable instead, as in NODE_OPTIONS="$NODE_OPTIONS --experimental-vm-modules", or set it with cross-env.',
    );
  const hasUnseenTests = !reports.some(({ hasTests }) => hasTests) && hasPassedTests;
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

const PRINTED_REPORT: RegExp = new RegExp(`\\n?${MARK}[\\w-]+\\n`, "g");

/** More keys than this wouldn't fit in an environment variable, and go in a file. */
const MOST_KEYS = 4000;

/** The variables that carry a zone and a locale. An empty one counts as unset. */
function regionVariables(zone: string | undefined, locale: string | undefined): Record<string, string> {
  const language = locale && { LANG: `${locale.replace("-", "_")}.UTF-8`, LC_ALL: "", LC_MESSAGES: "" };
  return { ...(zone && { TZ: zone }), ...language };
}

/** The environment of every run. As under `npm test`, the project's own programs come first. */
function baseEnvironment(): NodeJS.ProcessEnv {
  const key = Object.keys(process.env).find((name) => name.toUpperCase() === "PATH") ?? "PATH";
  const folders = [path.join(projectRoot, "node_modules", ".bin"), process.env[key]];
  return { ...process.env, ...NO_CACHES, [TESTING]: undefined, [key]: folders.join(path.delimiter) };
}

/** A failed test often leaves a server open, and its process never ends. */
function stuckAfterFailure(file: string, patience: number): () => boolean {
  let [size, since] = [0, performance.now()];
  return () => {
    const present = fs.statSync(file).size;
    if (present !== size) [size, since] = [present, performance.now()];
    if (performance.now() - since < patience) return false;
    since = performance.now();
    return receive(fs.readFileSync(file, "utf8")).some(({ failed, stray }) => failed ?? stray);
  };
}

async function runReporting(
  words: readonly string[],
  options: RunOptions,
  folder: string,
  temporary: Record<string, string>,
): Promise<Run> {
  const { world, zone, audit = false, races, variation, timeout, afterFailure, onOutput } = options;
  const file = path.join(folder, "report");
  const worldFile = path.join(folder, "world.mjs");
  const keyFile = path.join(folder, "keys");
  const write = (at: string, text: string): void => fs.writeFileSync(at, text, { mode: 0o600 });
  const isLong = races?.keys && races.keys.length > MOST_KEYS;
  if (isLong) write(keyFile, races.keys?.join("\n") ?? "");
  const variables = regionVariables(zone, variation?.locale);
  const report: Reporting = {
    file,
    root: projectRoot,
    since: Date.now(),
    audit,
    races: isLong ? { ...races, keys: undefined, keyFile } : races,
    variation,
    variables,
  };
  const text = createWorld({ ...world, report });
  write(file, "");
  const chosen = variation?.files?.map((name) => path.resolve(projectRoot, name));
  write(worldFile, worldSource(text) + (chosen ? keepNodeTo(chosen) : ""));
  // Bun would drop the frame of a function that ends in a call, and its caller would get the blame.
  const frames = audit || races || variation ? { BUN_JSC_useTailCalls: "0" } : {};
  const own = { ...frames, ...variables, ...temporary, ...environmentFor(text, process.env, worldFile) };
  let [printed, hasPassedTests] = ["", false];
  let replayed: string | undefined;
  const run = await runToEnd(
    words,
    { ...baseEnvironment(), ...own },
    {
      timeout,
      isStuck: afterFailure === undefined ? undefined : stuckAfterFailure(file, afterFailure),
      onOutput(lines): string {
        const rest = lines.replace(PRINTED_REPORT, (line) => {
          printed += line;
          return "";
        });
        const plain = util.stripVTControlCharacters(rest);
        replayed ??= replayedIn(plain);
        hasPassedTests ||= PASSED_TESTS.test(plain);
        onOutput?.(rest);
        return rest;
      },
    },
  );
  const reports = receive(fs.readFileSync(file, "utf8") + printed);
  // A summary of several lines may have come in two chunks.
  hasPassedTests ||= PASSED_TESTS.test(util.stripVTControlCharacters(run.output));
  if (replayed) once("replayed", () => warn(replayed as string));
  // A run that has chosen its tests may have none left.
  if (!variation?.files) checkReached(words, run, reports, hasPassedTests);
  return { ...run, reports, replayed, ...outcomesOf(run, reports) };
}

/** Runs the command, unchanged, with a world in each Node, Deno and Bun process below it. */
export async function runSuite(words: readonly string[], options: RunOptions): Promise<Run> {
  if (!options.world) {
    const run = await runToEnd(words, baseEnvironment(), { timeout: options.timeout, onOutput: String });
    return { ...run, reports: [], ...outcomesOf(run, []) };
  }
  return inPrivateFolder((folder) =>
    options.audit
      ? runReporting(words, options, folder, {})
      : inPrivateFolder((own) => runReporting(words, options, folder, temporaryFolderIn(own)), shortPrefix()),
  );
}
