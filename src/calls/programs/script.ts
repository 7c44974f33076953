import type * as Os from "node:os";
import { builtin } from "../../core/state.ts";

/** How a program ended: with a code, or by a signal. */
export type End =
  { readonly code: number; readonly signal: null } | { readonly code: null; readonly signal: string };

/** What a mocked program prints, and how it ends. */
export type Script = End & { readonly stdout: Uint8Array; readonly stderr: Uint8Array };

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

/** The one number that a shell gives for an end of either kind. */
export const shellCode = ({ code, signal }: End): number => code ?? 128 + (signalNumbers()[signal] ?? 0);
