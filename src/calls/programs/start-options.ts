import type * as ChildProcesses from "node:child_process";
import { isCallable, isObject } from "../../core/callable.ts";
import { MockerError } from "../../core/error.ts";
import { once } from "../../core/shared.ts";
import { builtin } from "../../core/state.ts";
import { realOf } from "../../interception/disguise.ts";
import { NOWHERE } from "../nowhere.ts";

type ChildProcess = ChildProcesses.ChildProcess;

/** What `node:child_process` has made of a call's arguments, with the shell put in. */
export interface StartOptions {
  readonly file: string;
  /** The first is the program's name. */
  readonly args: readonly string[];
  readonly stdio?: unknown;
  readonly signal?: AbortSignal;
  readonly killSignal?: NodeJS.Signals | number;
}

type Start = (child: ChildProcess, options: StartOptions) => void;

const childProcesses = (): typeof ChildProcesses => builtin("node:child_process");

function replacingStart<T>(start: Start, call: () => T): T {
  const prototype = childProcesses().ChildProcess.prototype as ChildProcess & { spawn: unknown };
  const { spawn } = prototype;
  prototype.spawn = function (this: ChildProcess, options: StartOptions): number {
    start(this, options);
    return 0;
  };
  try {
    return call();
  } finally {
    prototype.spawn = spawn;
  }
}

/** If a new runtime didn't call that method, the real program would run. So this tries it first, on a path that can't exist. */
function checkStart(): void {
  let isTaken = false;
  const note = (): void => {
    isTaken = true;
  };
  const child = replacingStart(note, () => childProcesses().spawn(NOWHERE));
  child.on("error", () => {});
  if (isTaken) return;
  const reason = "A program can't be mocked: this version of the runtime starts its children in another way.";
  throw new MockerError("UNSUPPORTED", "node:child_process", reason, "Upgrade internal-mocker.");
}

/**
 * Every asynchronous function of `node:child_process` ends in the undocumented `ChildProcess.prototype.spawn`. This
 * runs `call` with `start` in its place, so the checks of arguments, the timeouts and the callbacks stay the runtime's.
 */
export function withStart<T>(start: Start, call: () => T): T {
  once("program start", checkStart);
  return replacingStart(start, call);
}

export type Options = Record<string, unknown>;

export const optionsIn = (args: readonly unknown[]): Options =>
  (args.slice(1).find((arg) => isObject(arg) && !Array.isArray(arg) && !isCallable(arg)) ?? {}) as Options;

/** A sync function doesn't call that method. So `spawn` is given its arguments, to see what the runtime makes of them. */
export function startOptionsOf(base: string, args: readonly unknown[]): StartOptions {
  const { shell, cwd, argv0 } = optionsIn(args);
  const options = { cwd, argv0, shell: base === "exec" && typeof shell !== "string" ? true : shell };
  let found: StartOptions | undefined;
  const note: Start = (_, given) => {
    found = given;
  };
  const words = Array.isArray(args[1]) ? args[1] : [];
  withStart(note, () => Reflect.apply(realOf(childProcesses().spawn), undefined, [args[0], words, options]));
  return found as StartOptions;
}

/** What the `stdio` option says for each descriptor, with "pipe" for the default. */
export function stdioOf(given: unknown): unknown[] {
  const list: unknown[] = Array.isArray(given) ? given : [given, given, given];
  return Array.from({ length: Math.max(3, list.length) }, (_, fd) =>
    list[fd] === "overlapped" ? "pipe" : (list[fd] ?? (fd < 3 ? "pipe" : "ignore")),
  );
}
