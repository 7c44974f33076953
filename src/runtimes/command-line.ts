import { lazy } from "../core/builtins.ts";

/** The command that started this process, for a runtime that doesn't tell its flags. Empty where the system doesn't either. */
export function systemCommand(): string[] {
  try {
    return lazy.fs.readFileSync("/proc/self/cmdline", "utf8").split("\0").slice(0, -1);
  } catch {
    return [];
  }
}

/** The same words, with each `--flag=value` as two. */
export function splitFlags(words: readonly string[]): string[] {
  return words.flatMap((word) => word.split(/(?<=^--\w+)=/));
}

/** The words that follow any of these flags. */
export function valuesAfter(words: readonly string[], flags: readonly string[]): string[] {
  return words.filter((_, index) => flags.includes(words[index - 1] ?? ""));
}
