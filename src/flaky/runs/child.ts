import type * as ChildProcess from "node:child_process";
import type * as Os from "node:os";
import type crossSpawn from "cross-spawn";
import { dependency } from "../../core/bypass.ts";
import { fs, path } from "../../core/common-builtins.ts";
import { MockerError } from "../../core/error.ts";
import { tryReading } from "../../core/real-files.ts";
import { once } from "../../core/shared.ts";
import { builtin } from "../../core/state.ts";
import { showCommand } from "./shell.ts";

export interface Ended {
  passed: boolean;
  timedOut: boolean;
  milliseconds: number;
  /** The end of what it has printed. */
  output: string;
}

export interface Watch {
  timeout: number | undefined;
  /** Asked each second. If it says yes, the run is ended. */
  isStuck?: (() => boolean) | undefined;
  /** Takes the output in whole lines, and returns the part to keep. */
  onOutput(text: string): string;
}

/** How many characters of the output are kept. */
const TAIL = 65_536;
const LONGEST_LINE = 1_000_000;

const isWindows: boolean = process.platform === "win32";
const os: typeof Os = builtin("node:os");

/** What must not outlive this process. Children come first, since they write to the folders. */
const children: Set<number> = new Set();
const folders: Set<string> = new Set();

/** Ends a child, and the processes that it has started. */
function kill(pid: number): void {
  try {
    if (!isWindows) process.kill(-pid, "SIGKILL");
    else {
      builtin<typeof ChildProcess>("node:child_process").spawnSync(
        "taskkill",
        ["/pid", `${pid}`, "/t", "/f"],
        { stdio: "ignore" },
      );
      process.kill(pid);
    }
  } catch {
    // All have ended already.
  }
}

function remove(folder: string): void {
  fs.rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  folders.delete(folder);
}

/** The signals that would end this process, and that it can catch. */
const SIGNALS = isWindows
  ? (["SIGINT", "SIGBREAK", "SIGHUP"] as const)
  : (["SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGUSR2", "SIGALRM"] as const);

function cleanUpAtEnd(): void {
  once("cleanUp", () => {
    process.on("exit", () => {
      children.forEach(kill);
      folders.forEach(remove);
    });
    for (const signal of SIGNALS)
      process.on(signal, () => process.exit(128 + (os.constants.signals[signal] ?? 2)));
  });
}

/** Gives `fn` a folder that only this user can enter, for as long as it runs. */
export async function inPrivateFolder<T>(
  fn: (folder: string) => Promise<T>,
  prefix: string = path.resolve(os.tmpdir(), "internal-mocker-"),
): Promise<T> {
  cleanUpAtEnd();
  const folder = fs.mkdtempSync(prefix);
  folders.add(folder);
  try {
    fs.chmodSync(folder, 0o700);
    return await fn(folder);
  } finally {
    remove(folder);
  }
}

/** What runners and loaders keep among the temporary files, and take long to make again. */
const CACHES = /^(jest(_\w+)?|tsx(-.*)?|(node|v8)-compile-cache.*)$/;

/** How the name of a run's temporary folder begins. It must be short: the path of a Unix socket has about 100 bytes. */
export function shortPrefix(): string {
  const given = path.resolve(os.tmpdir());
  const isOnSameDisk = tryReading(() => {
    fs.accessSync("/tmp", fs.constants.W_OK);
    return fs.statSync("/tmp").dev === fs.statSync(given).dev;
  });
  return path.join(!isWindows && isOnSameDisk ? "/tmp" : given, path.sep);
}

/**
 * The variables that give a run temporary files of its own. A seed repeats their random names, so one run would
 * otherwise find another's.
 */
export function temporaryFolderIn(folder: string): Record<string, string> {
  try {
    for (const name of fs.readdirSync(os.tmpdir()).filter((each) => CACHES.test(each)))
      fs.symlinkSync(path.resolve(os.tmpdir(), name), path.join(folder, name), "junction");
  } catch {
    // On a disk with no links, the run only takes longer.
  }
  return { TMPDIR: folder, TMP: folder, TEMP: folder };
}

/** How long a child's output may stay open after it has ended, held by a process that it left behind. */
const LINGERING = 2000;

export function runToEnd(
  words: readonly string[],
  env: NodeJS.ProcessEnv,
  { timeout, isStuck, onOutput }: Watch,
): Promise<Ended> {
  const [command = "", ...args] = words;
  const started = performance.now();
  cleanUpAtEnd();
  // In a group of its own, so that the processes which it starts can be ended too.
  const child = dependency<typeof crossSpawn>("cross-spawn")(command, args, {
    env,
    detached: !isWindows,
    stdio: ["ignore", "pipe", "pipe"],
  });
  const { pid } = child;
  const end = (): void => void (pid !== undefined && kill(pid));
  if (pid !== undefined) children.add(pid);
  let output = "";
  let timedOut = false;
  const giveUp = (): void => {
    timedOut = true;
    end();
  };
  let alarm = timeout === undefined ? undefined : setTimeout(giveUp, timeout);
  child.on("exit", () => {
    clearTimeout(alarm);
    alarm = setTimeout(() => {
      for (const stream of [child.stdout, child.stderr]) stream?.destroy();
    }, LINGERING);
  });
  const lookout = isStuck && setInterval(() => isStuck() && giveUp(), 1000);
  for (const stream of [child.stdout, child.stderr]) {
    let rest = "";
    const take = (text: string, isLast: boolean): void => {
      const all = rest + text;
      const cut =
        isLast || all.length - all.lastIndexOf("\n") > LONGEST_LINE ? all.length : all.lastIndexOf("\n") + 1;
      rest = all.slice(cut);
      if (cut > 0) output = (output + onOutput(all.slice(0, cut))).slice(-TAIL);
    };
    stream?.setEncoding("utf8").on("data", (text: string) => {
      take(text, false);
      // If our own output is read slowly, the child waits. Its output would otherwise pile up in memory.
      if (!process.stdout.writableNeedDrain || child.exitCode !== null) return;
      stream.pause();
      process.stdout.once("drain", () => stream.resume());
    });
    stream?.on("close", () => take("", true));
  }
  return new Promise<Ended>((resolve, reject) => {
    child.on("error", (error) => {
      const reason = `Can't run ${showCommand([command])}: ${error.message}.`;
      reject(
        new MockerError("INVALID_ARGUMENT", command, reason, "Give the command after --, word by word."),
      );
    });
    child.on("close", (status) =>
      resolve({ passed: status === 0, timedOut, milliseconds: performance.now() - started, output }),
    );
  }).finally(() => {
    clearTimeout(alarm);
    clearInterval(lookout);
    // On Windows the number may be another process's by now.
    if (!isWindows) end();
    children.delete(pid as number);
  });
}
