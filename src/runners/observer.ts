import type { Scope } from "../core/scope.ts";
import { observed } from "./shared.ts";

/** What a runner knows of a test or a suite, beside its name. */
export interface Facts {
  /** The line that registered it. */
  line?: number | undefined;
  /** It is a todo, or is expected to fail. */
  mayFail?: boolean | undefined;
  /** What all attempts at one test have in common. */
  identity?: object | undefined;
  /** Every attempt must pass, where a retry needs only one to. */
  isRepeated?: boolean | undefined;
}

/** Who follows the tests of this process, and chooses among them. There is one only under `flaky`, `audit`, `sweep` and `races`. */
export interface Observer {
  /** A file is about to load, in a process that may load others too. */
  onFile(file: Scope): void;
  /** Told at each step of a test. */
  onTest(test: Scope): void;
  onFailure(scope: Scope, kind: "error" | "timeout", error: unknown): void;
  /** The tests and suites of each level are to run from the last to the first. */
  readonly isReversed: boolean;
  /** The only files whose tests are to run, by their full paths. */
  readonly files: readonly string[] | undefined;
  /** Whether a test is to run. Without a name, whether any test of this owner may be. */
  keeps(owner: Scope, name?: string): boolean;
  /** To be waited for after the last hook of a file, or of a run whose files share a process. */
  beforeEnd?: () => Promise<void>;
}

export const observer = (): Observer | undefined => observed.by;

export function noteFacts(scope: Scope | undefined, facts: Facts): void {
  if (scope && observed.by) observed.facts.set(scope, { ...observed.facts.get(scope), ...facts });
}

export function noteFailure(scope: Scope, error?: unknown, kind: "error" | "timeout" = "error"): void {
  observed.by?.onFailure(scope, kind, error);
}

/** The line of the first frame of an error that lies in this file. */
export function lineIn(error: unknown, file: string): number | undefined {
  const name = file.split(/[\\/]/).at(-1);
  const frames = String((error as Error | undefined)?.stack).matchAll(/^\s+at .*[\\/](.+?):(\d+):\d+\)?$/gm);
  const line = [...frames].find((frame) => frame[1] === name)?.[2];
  return line === undefined ? undefined : Number(line);
}
