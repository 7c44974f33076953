import { unmocked } from "../../core/bypass.ts";
import { isOfClass, isPlainObject } from "../../core/callable.ts";
import { MockerError } from "../../core/error.ts";
import { GLOBAL } from "../../interception/module-objects.ts";
import { hasTrait } from "../../interception/own-functions/traits.ts";
import { label } from "../../interception/registry.ts";
import type { Target } from "../../interception/wrapper.ts";
import { type Call, withArguments } from "../call.ts";
import { propertyOf } from "../user-values.ts";
import { runSync, startChild } from "./child-process.ts";
import { dialect, startOwnProgram } from "./runtimes.ts";
import type { Program, Script } from "./script.ts";

export const STARTERS: readonly string[] = "spawn spawnSync exec execSync execFile execFileSync fork".split(
  " ",
);

export function startsProgram({ module, name }: Target): boolean {
  return module === "node:child_process"
    ? STARTERS.includes(name)
    : module === GLOBAL && hasTrait(name, "program");
}

/** Whether a function returns a child, and gives that child's output to a callback. */
export function collectsOutput({ module, name }: Target): boolean {
  return module === "node:child_process" && (name === "exec" || name === "execFile");
}

export function checkStartsProgram(target: Target): void {
  if (startsProgram(target)) return;
  const reason = `exits() can't answer ${label(target)}.`;
  const remedy = `It answers node:child_process, Deno.Command, Deno.spawn and Bun.spawn. Put the condition on the one that is called, or mock your own function that runs the program.`;
  throw new MockerError("INVALID_ARGUMENT", label(target), reason, remedy);
}

/** Gives the caller what its function gives for such a program. */
export function startProgram(call: Call, program: Program): unknown {
  const { target } = call.wrapper;
  checkStartsProgram(target);
  return unmocked(() => {
    if (target.module === GLOBAL) return startOwnProgram(call, program);
    const answer = (): unknown =>
      (target.name.endsWith("Sync") ? runSync : startChild)(call, program, dialect);
    return dialect.withoutPermissions ? dialect.withoutPermissions(answer) : answer();
  });
}

export const isOutput = (value: unknown): value is string | Uint8Array =>
  typeof value === "string" || isOfClass(value, "Uint8Array");

function scriptFor(code: number, printed: unknown): Script {
  const bytesOf = (name: string): Buffer => {
    const output = propertyOf(printed, name);
    return Buffer.from(isOutput(output) ? output : "");
  };
  return { code, signal: null, stdout: bytesOf("stdout"), stderr: bytesOf("stderr") };
}

/** The program that a condition's value stands for, if that is its output. */
export function programThatPrints(value: unknown): Script | undefined {
  if (isOutput(value)) return scriptFor(0, { stdout: value });
  const isBoth = isPlainObject(value) && (isOutput(value.stdout) || isOutput(value.stderr));
  return isBoth || value === undefined ? scriptFor(0, value) : undefined;
}

/** The child of an `exec` whose callback gets another value. `answer` runs when that child has ended by itself. */
export function silentChild(call: Call, answer: () => void): unknown {
  const report = (error: unknown, ...output: unknown[]): unknown =>
    error ? call.callback?.(error, ...output) : answer();
  return startProgram(withArguments(call, call.args.with(-1, report)), scriptFor(0, undefined));
}

/** Fails an `exec` with the user's own error, which may carry the program's exit code and its output. */
export function failAfterOutput(call: Call, error: unknown): unknown {
  const { callback } = call;
  const code = propertyOf(error, "code");
  const script = scriptFor(typeof code === "number" ? code : 1, error);
  const report = (_: unknown, ...output: unknown[]): unknown => callback?.(error, ...output);
  return startProgram(callback ? withArguments(call, call.args.with(-1, report)) : call, script);
}
