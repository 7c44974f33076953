import type * as Os from "node:os";
import { builtin } from "../../core/state.ts";
import { block } from "../../core/turn.ts";

/** How a program ended: with a code, or by a signal. */
export type End =
  { readonly code: number; readonly signal: null } | { readonly code: null; readonly signal: string };

/** Calls `resume` when a wait is over. Gives a function that ends the wait at once. */
export type Wait = (resume: () => void) => () => void;

/** What a mocked program prints, and how it ends. */
export type Script = End & {
  readonly stdout: Uint8Array;
  readonly stderr: Uint8Array;
  /** How long it runs in real time, if `slow` has said so. */
  readonly duration?: { readonly milliseconds: number; readonly wait: Wait };
};

/** A program that can't start, for an error or for the code of one. */
export interface Failure {
  readonly error: unknown;
}

export type Program = Script | Failure;

export const signalNumbers = (): Readonly<Record<string, number>> =>
  builtin<typeof Os>("node:os").constants.signals;

/** The name of a signal that is given by name or by number. Throws for one that this system lacks. */
export function signalName(given: unknown): string {
  const found = Object.entries(signalNumbers()).find(
    ([name, number]) => number === given || name === String(given).toUpperCase(),
  );
  if (found) return found[0];
  throw Object.assign(new TypeError(`Unknown signal: ${String(given)}`), { code: "ERR_UNKNOWN_SIGNAL" });
}

/** A program that is killed before it has printed anything. */
export function killedScript(signal: unknown): Script {
  const none = new Uint8Array();
  return { code: null, signal: signalName(signal ?? "SIGTERM"), stdout: none, stderr: none };
}

/** Blocks while a slow program runs, as a sync form does. Says whether the caller's `timeout` came first. */
export function blockUntilEnd({ duration }: Script, timeout?: unknown): boolean {
  if (!duration) return false;
  const limit = Number(timeout) || Infinity;
  block(Math.min(duration.milliseconds, limit));
  return duration.milliseconds > limit;
}

/** The one number that a shell gives for an end of either kind. */
export const shellCode = ({ code, signal }: End): number => code ?? 128 + (signalNumbers()[signal] ?? 0);
