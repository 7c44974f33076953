import type { FSWatcher } from "node:fs";
import { NO_DESCRIPTOR, NOWHERE } from "../../../calls/nowhere.ts";
import { isCallable, isObject } from "../../../core/callable.ts";
import { interception } from "../../../core/state.ts";
import { mayRead } from "../disk/disk.ts";
import { realFunction } from "../disk/real.ts";
import { ON_DESCRIPTORS, toBytes } from "../handles/descriptors.ts";
import { cannotServe } from "../state.ts";
import { codedError } from "./misuse.ts";

// The runtime checks the arguments itself: its function is given them with a path or a descriptor that can't exist.
// It then either complains of an argument, in its own words, or fails in the system, having changed nothing.

const WRITING = "encoding mode flag flush signal";
const REMOVING = "recursive force maxRetries retryDelay";
const WATCHING = "encoding persistent recursive signal maxQueue overflow throwIfNoEntry ignore";

/** For each function that takes options: their position after the paths or the descriptor, and those that we follow. */
const OPTIONS: Record<string, [index: number, names: string]> = {
  readFile: [0, "encoding flag signal buffer"],
  writeFile: [1, WRITING],
  appendFile: [1, WRITING],
  read: [1, "buffer offset length position"],
  write: [1, "offset length position"],
  mkdir: [0, "recursive mode"],
  rm: [0, REMOVING],
  rmdir: [0, REMOVING],
  readdir: [0, "encoding withFileTypes recursive"],
  opendir: [0, "encoding bufferSize recursive"],
  cp: [0, "dereference errorOnExist filter force mode preserveTimestamps recursive verbatimSymlinks"],
  glob: [0, "cwd exclude withFileTypes"],
  openAsBlob: [0, "type"],
  watch: [0, WATCHING],
  ...Object.fromEntries(
    ["stat", "lstat", "fstat", "statfs"].map((name) => [name, [0, "bigint throwIfNoEntry signal"]]),
  ),
  ...Object.fromEntries(
    ["realpath", "readlink", "mkdtemp", "mkdtempDisposable", "mkstemp"].map((name) => [
      name,
      [0, "encoding"],
    ]),
  ),
};

function optionsIn(name: string, args: readonly unknown[]): Record<string, unknown> | undefined {
  const options = args[OPTIONS[name]?.[0] ?? -1];
  return isObject(options) && !isCallable(options) && !Array.isArray(options) && !ArrayBuffer.isView(options)
    ? options
    : undefined;
}

/** The arguments with a copy of their options, so that the user's getters run here, with mocks in force, and once. */
export function settled(name: string, args: unknown[]): unknown[] {
  const options = optionsIn(name, args);
  if (!options) return args;
  const [index, names] = OPTIONS[name] as [number, string];
  const copy: Record<string, unknown> = {};
  for (const key in options) copy[key] = options[key];
  for (const key of names.split(" ")) if (!(key in copy) && key in options) copy[key] = options[key];
  return args.with(index, copy);
}

export function signalIn(name: string, args: readonly unknown[]): AbortSignal | undefined {
  return (optionsIn(name, args)?.signal ?? undefined) as AbortSignal | undefined;
}

/** What `attempt` throws about its arguments. */
export function complaintOf(attempt: () => unknown): Error | undefined {
  try {
    const result = attempt();
    // A watcher may report its failure later.
    if (isObject(result) && isCallable(result.on))
      (result as unknown as FSWatcher).on("error", () => {}).close();
    return undefined;
  } catch (error) {
    const { code, errno } = error as NodeJS.ErrnoException;
    const isComplaint = code?.startsWith?.("ERR_") || /^(Type|Range)Error$/.test((error as Error).name);
    const isAboutFile = errno !== undefined || /^ERR_FS_(?!INVALID_)/.test(code ?? "");
    return isComplaint && !isAboutFile ? (error as Error) : undefined;
  }
}

/** Whether these are the arguments of nearly every call, which need no check. */
function arePlain(name: string, args: readonly unknown[]): boolean {
  const isWriting = name === "writeFile" || name === "appendFile";
  if (isWriting && typeof args[0] !== "string" && !ArrayBuffer.isView(args[0])) return false;
  const last = args[isWriting ? 1 : 0];
  if (last === undefined)
    return args.length <= 2 && !/chmod|chown|utimes|^(read|write)v?$|symlink/.test(name);
  return (isWriting || name === "readFile") && (last === "utf8" || last === "utf-8");
}

function trial(name: string, count: number, args: readonly unknown[]): (() => unknown) | undefined {
  // These look at a file before they look at their last argument.
  const tried = name === "truncate" ? "ftruncate" : name === "opendir" ? "readdir" : name;
  const isOnDescriptor = ON_DESCRIPTORS.has(tried) && !tried.endsWith("File");
  const fn = realFunction(`${tried}Sync`) ?? realFunction(tried);
  if (!fn || !(isOnDescriptor || (mayRead(NOWHERE) && interception.host?.mayWrite?.(NOWHERE) !== false)))
    return undefined;
  const options = optionsIn(name, args);
  const harmless = Object.entries(options ?? {}).map(([key, value]) => [
    key,
    isCallable(value) ? (): boolean => true : value,
  ]);
  const rest = options
    ? args.with((OPTIONS[name] as [number, string])[0], Object.fromEntries(harmless))
    : args;
  const first = isOnDescriptor ? [NO_DESCRIPTOR] : Array(Math.max(1, count)).fill(NOWHERE);
  return () => (name === "symlink" ? fn(rest[0], NOWHERE, rest[1]) : fn(...first, ...rest));
}

const isChecked: Map<string, boolean> = new Map();

/** Libraries pass their own options along, so only one that the runtime would check counts as its own. */
function checkOptionsKnown(name: string, count: number, args: readonly unknown[]): void {
  const options = optionsIn(name, args);
  const [index, names] = OPTIONS[name] ?? [0, ""];
  for (const key of Object.keys(options ?? {})) {
    if (options?.[key] === undefined || names.split(" ").includes(key)) continue;
    const id = `${name} ${key}`;
    const attempt = isChecked.has(id)
      ? undefined
      : trial(name, count, args.with(index, { [key]: Symbol(key) }));
    if (attempt) isChecked.set(id, complaintOf(attempt) !== undefined);
    if (isChecked.get(id))
      throw cannotServe(`${name}(…, { ${key} })`, "internal-mocker doesn't know that option");
  }
}

/** Throws what the real function would, for the settled arguments after `count` paths or after a descriptor. */
export function checkArguments(name: string, count: number, args: readonly unknown[]): void {
  if (arePlain(name, args)) return;
  const attempt = trial(name, count, args);
  const complaint = attempt && complaintOf(attempt);
  if (complaint) throw complaint;
  if (name === "writeFile" || name === "appendFile") toBytes(typeof args[0] === "string" ? "" : args[0]);
  const signal: unknown = signalIn(name, args);
  if (signal !== undefined && !(isObject(signal) && "aborted" in signal)) {
    const message = 'The "options.signal" property must be an instance of AbortSignal.';
    throw codedError(TypeError, "ERR_INVALID_ARG_TYPE", message);
  }
  checkOptionsKnown(name, count, args);
}
