import type { ParseArgsOptionsConfig } from "node:util";

export interface Invocation {
  options: Record<string, string | boolean | (string | boolean)[] | undefined>;
  /** The words that are no options. */
  words: string[];
}

export interface Outcome {
  /** What a person reads. */
  text: string;
  /** What `--json` prints instead. */
  data: object;
  exitCode: number;
}

/** One subcommand of the command line. */
export interface Command {
  summary: string;
  help: string;
  options: ParseArgsOptionsConfig;
  run(invocation: Invocation): Promise<Outcome>;
}
