import type { ChildProcess } from "node:child_process";
import { type Callable, isObject } from "../../core/callable.ts";
import { forUser } from "../../core/realm.ts";
import { callReal } from "../../interception/wrapper.ts";
import type { Call } from "../call.ts";
import { errnoOf } from "../errors/system-error.ts";
import { failChild, obeySignal, runChild } from "./child.ts";
import type { Dialect } from "./dialect.ts";
import { nextPid, OUTPUTS, printTo } from "./run.ts";
import type { Program, Script } from "./script.ts";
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
  let size = 0;
  const output = kinds.map((kind, index) => {
    const name = OUTPUTS[index];
    const bytes = Buffer.from(name ? script[name] : []);
    if (kind !== "pipe") {
      if (name) printTo(kind, name, bytes);
      return null;
    }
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

/** Answers `spawnSync`, `execSync` and `execFileSync`. */
export function runSync(call: Call, program: Program, dialect: Dialect): unknown {
  const { base } = call.description;
  const start = startOptionsOf(base, call.args);
  const isOwnError = "error" in program && isObject(program.error);
  if (isOwnError && base !== "spawn") throw program.error;
  const errorOf = (error: unknown): unknown =>
    isOwnError ? error : reworded(startError(String(error), "spawnSync", start), start, dialect);
  const result: Result = forUser(
    "error" in program
      ? { error: errorOf(program.error), ...dialect.failedResult }
      : resultOf(call, program, start),
  );
  if (base === "spawn") return result;
  if (!optionsIn(call.args).stdio && result.stderr) printTo("inherit", "stderr", Buffer.from(result.stderr));
  if (!result.error && result.status === 0) return result.stdout;
  const { error = commandFailed(call, result), ...fields } = result;
  throw Object.assign(
    forUser(error) as Error,
    result.error && dialect.errorHoldsItself ? { error } : {},
    fields,
  );
}
