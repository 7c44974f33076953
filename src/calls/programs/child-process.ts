import type { ChildProcess } from "node:child_process";
import { type Callable, isObject } from "../../core/callable.ts";
import { forUser } from "../../core/realm.ts";
import { callReal } from "../../interception/wrapper.ts";
import type { Call } from "../call.ts";
import { errnoOf } from "../errors/system-error.ts";
import { failChild, obeySignal, runChild } from "./child.ts";
import type { Dialect } from "./dialect.ts";
import { OUTPUTS, printUnpiped } from "./outputs.ts";
import { nextPid } from "./run.ts";
import { blockUntilEnd, killedScript, type Program, type Script } from "./script.ts";
import { optionsIn, type StartOptions, startOptionsOf, stdioOf, withStart } from "./start-options.ts";

const DEFAULT_MAX_BUFFER: number = 1024 * 1024;

function startError(code: string, call: string, { file, args }: StartOptions): NodeJS.ErrnoException {
  const syscall = `${call} ${file}`;
  const fields = { errno: errnoOf(code), code, syscall, path: file, spawnargs: args.slice(1) };
  return Object.assign(new Error(`${syscall} ${code}`), forUser(fields));
}

function reworded(error: NodeJS.ErrnoException, { file }: StartOptions, dialect: Dialect): Error {
  dialect.reword?.(error, file);
  return forUser(error);
}

function errorOfSpawn(code: string, options: StartOptions, dialect: Dialect): Error {
  if (!dialect.throwsAtOnce(code)) return reworded(startError(code, "spawn", options), options, dialect);
  const fields = { errno: errnoOf(code), code, syscall: "spawn" };
  throw reworded(Object.assign(new Error(`spawn ${code}`), fields), options, dialect);
}

/** Answers `spawn`, `fork`, `exec` and `execFile`. */
export function startChild(call: Call, program: Program, dialect: Dialect): unknown {
  const start = (child: ChildProcess, options: StartOptions): void => {
    if ("error" in program) {
      const { error } = program;
      failChild(
        child,
        options,
        typeof error === "string" ? errorOfSpawn(error, options, dialect) : error,
        dialect,
      );
      return;
    }
    printUnpiped(call, program, stdioOf(options.stdio).slice(1));
    runChild(child, options, program);
    if (dialect.abortsInStart) obeySignal(child, options);
  };
  const { callback } = call;
  const inUsersRealm: Callable = (error, ...output) => callback?.(forUser(error), ...output);
  const args = callback ? call.args.with(-1, inUsersRealm) : call.args;
  return withStart(start, () => callReal(call.wrapper, call.self, args));
}

interface Result {
  error?: unknown;
  status?: number | null;
  stdout?: Buffer | string | null;
  stderr?: Buffer | string | null;
}

function resultOf(call: Call, script: Script, start: StartOptions): Result {
  const { stdio, encoding, maxBuffer = DEFAULT_MAX_BUFFER } = optionsIn(call.args);
  const kinds = stdioOf(stdio).slice(1);
  // Without that option, `execSync` and `execFileSync` also show the program's stderr.
  printUnpiped(call, script, stdio || call.description.base === "spawn" ? kinds : ["pipe", "inherit"]);
  let size = 0;
  const output = kinds.map((kind, index) => {
    if (kind !== "pipe") return null;
    const name = OUTPUTS[index];
    const bytes = Buffer.from(name ? script[name] : []);
    size += bytes.length;
    return encoding && encoding !== "buffer" ? bytes.toString(encoding as BufferEncoding) : bytes;
  });
  const isTooLong = Boolean(maxBuffer) && size > Number(maxBuffer);
  const result = { status: script.code, signal: script.signal, output: [null, ...output], pid: nextPid() };
  return {
    ...(isTooLong && { error: startError("ENOBUFS", "spawnSync", start) }),
    ...result,
    stdout: output[0],
    stderr: output[1],
  };
}

function commandFailed({ args, description }: Call, { stderr }: Result): Error {
  const words = description.base === "execFile" && Array.isArray(args[1]) ? args[1] : [];
  const command = [optionsIn(args).argv0 || args[0], ...words].join(" ");
  return new Error(`Command failed: ${command}${stderr?.length ? `\n${stderr}` : ""}`);
}

/** What `spawnSync` gives for a program. */
function syncResult(call: Call, program: Program, dialect: Dialect): Result {
  const start = startOptionsOf(call.description.base, call.args);
  const { timeout, killSignal } = optionsIn(call.args);
  if ("error" in program ? program.error === "ETIMEDOUT" : blockUntilEnd(program, timeout)) {
    const error = startError("ETIMEDOUT", "spawnSync", start);
    return { error, ...resultOf(call, killedScript(killSignal), start) };
  }
  if (!("error" in program)) return resultOf(call, program, start);
  const { error } = program;
  return {
    error:
      typeof error === "string" ? reworded(startError(error, "spawnSync", start), start, dialect) : error,
    ...dialect.failedResult,
  };
}

/** Answers `spawnSync`, `execSync` and `execFileSync`. */
export function runSync(call: Call, program: Program, dialect: Dialect): unknown {
  const result = forUser(syncResult(call, program, dialect));
  if (call.description.base === "spawn") return result;
  // The user's own error is thrown as it is.
  if ("error" in program && isObject(program.error)) throw program.error;
  if (!result.error && result.status === 0) return result.stdout;
  const { error = commandFailed(call, result), ...fields } = result;
  const itself = result.error && dialect.errorHoldsItself ? { error } : {};
  throw Object.assign(forUser(error) as Error, itself, fields);
}
