import { lazy } from "./builtins.ts";

/** A list that this process was started with. Undefined where the system doesn't tell. */
function startedWith(list: "cmdline" | "environ"): string[] | undefined {
  try {
    return lazy.fs.readFileSync(`/proc/self/${list}`, "utf8").split("\0").slice(0, -1);
  } catch {
    return undefined;
  }
}

/** The command that started this process, for a runtime that doesn't tell its flags. Empty where the system doesn't either. */
export function systemCommand(): string[] {
  return startedWith("cmdline") ?? [];
}

/** A variable as it was when this process began: empty if it was unset, and undefined where the system doesn't tell. */
export function startingValue(name: string): string | undefined {
  const entries = startedWith("environ");
  const prefix = `${name}=`;
  return entries && (entries.find((entry) => entry.startsWith(prefix))?.slice(prefix.length) ?? "");
}

/** The same words, with each `--flag=value` as two. */
export function splitFlags(words: readonly string[]): string[] {
  return words.flatMap((word) => word.split(/(?<=^--\w+)=/));
}

/** The words that follow any of these flags. */
export function valuesAfter(words: readonly string[], flags: readonly string[]): string[] {
  return words.filter((_, index) => flags.includes(words[index - 1] ?? ""));
}
