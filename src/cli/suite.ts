import type * as ChildProcess from "node:child_process";
import type * as Os from "node:os";
import { builtin } from "../core/builtins.ts";
import { fs, path } from "../core/common-builtins.ts";
import { MockerError } from "../core/error.ts";
import { projectRoot } from "../core/project.ts";
import { type Finding, MARK, receive } from "../processes/reports/report.ts";
import { createWorld, type World } from "../processes/children/world.ts";
import { environmentFor, worldSource } from "../runtimes/children.ts";

/** One run of the user's test command. */
export interface Run {
  passed: boolean;
  timedOut: boolean;
  milliseconds: number;
  output: string;
  findings: Finding[];
}

export interface RunOptions {
  /** Without one, the command runs as it is. */
  world?: Omit<World, "version" | "report">;
  audit?: boolean;
  timeout?: number;
}

/** Words as a POSIX shell reads them back. */
export function showCommand(words: readonly string[]): string {
  return words
    .map((word) => (/^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`))
    .join(" ");
}

export function checkCommand(name: string, words: readonly string[]): void {
  if (words.length > 0) return;
  throw new MockerError(
    "INVALID_ARGUMENT",
    name,
    `${name} needs the test command.`,
    `For example: internal-mocker ${name} -- npm test`,
  );
}

function spawnToEnd(
  words: readonly string[],
  env: NodeJS.ProcessEnv,
  timeout: number | undefined,
): Promise<Omit<Run, "findings">> {
  const [command = "", ...args] = words;
  const started = performance.now();
  // In a group of its own, so that a timeout ends the processes that it starts too.
  const child = builtin<typeof ChildProcess>("node:child_process").spawn(command, args, {
    env,
    detached: true,
    stdio: ["ignore", "pipe", "pipe"],
  });
  let output = "";
  let timedOut = false;
  const kill = (): void => void process.kill(-(child.pid as number), "SIGKILL");
  const interrupt = (): void => {
    kill();
    process.exit(130);
  };
  const alarm =
    timeout === undefined
      ? undefined
      : setTimeout(() => {
          timedOut = true;
          kill();
        }, timeout);
  const signals = ["SIGINT", "SIGTERM"];
  for (const signal of signals) process.on(signal, interrupt);
  for (const stream of [child.stdout, child.stderr]) {
    stream?.setEncoding("utf8").on("data", (text: string) => {
      output += text;
    });
  }
  return new Promise<Omit<Run, "findings">>((resolve, reject) => {
    child.on("error", (error) =>
      reject(
        new MockerError(
          "INVALID_ARGUMENT",
          command,
          `Can't run ${showCommand([command])}: ${error.message}.`,
          "Give the command after --, word by word.",
        ),
      ),
    );
    child.on("close", (status) =>
      resolve({ passed: status === 0, timedOut, milliseconds: performance.now() - started, output }),
    );
  }).finally(() => {
    clearTimeout(alarm);
    for (const signal of signals) process.off(signal, interrupt);
  });
}

/** Runs the command, unchanged, with a world in each Node, Deno and Bun process below it. */
export async function runSuite(
  words: readonly string[],
  { world, audit = false, timeout }: RunOptions,
): Promise<Run> {
  if (!world) return { ...(await spawnToEnd(words, process.env, timeout)), findings: [] };
  const folder = fs.mkdtempSync(path.join(builtin<typeof Os>("node:os").tmpdir(), "internal-mocker-"));
  try {
    const [file, worldFile] = [path.join(folder, "report"), path.join(folder, "world.mjs")];
    const text = createWorld({ ...world, report: { file, root: projectRoot, audit } });
    fs.writeFileSync(file, "");
    fs.writeFileSync(worldFile, worldSource(text));
    // Bun would drop the frame of a function that ends in a call, and the audit would blame its caller.
    const frames = audit ? { BUN_JSC_useTailCalls: "0" } : {};
    const run = await spawnToEnd(
      words,
      { ...process.env, ...frames, ...environmentFor(text, process.env, worldFile) },
      timeout,
    );
    const reports = receive(fs.readFileSync(file, "utf8") + run.output);
    if (reports.length === 0) {
      const reason = `${showCommand(words)} started no Node, Deno or Bun process that took the settings.${run.passed ? "" : `\n${run.output}`}`;
      throw new MockerError(
        "INTERCEPTION_OFF",
        showCommand(words),
        reason,
        "Check that it runs the tests, and keeps NODE_OPTIONS and BUN_OPTIONS.",
      );
    }
    return {
      ...run,
      output: run.output.replace(new RegExp(`\\n?${MARK}[\\w-]+\\n`, "g"), ""),
      findings: reports.flatMap(({ findings = [] }) => findings),
    };
  } finally {
    fs.rmSync(folder, { recursive: true, force: true });
  }
}
