import { lazy } from "./builtins.ts";

/** A list that this process was started with. Empty where the system doesn't tell. */
function startedWith(list: "cmdline" | "environ"): string[] {
  try {
    return lazy.fs.readFileSync(`/proc/self/${list}`, "utf8").split("\0").slice(0, -1);
  } catch {
    return [];
  }
}

/** The command that started this process, for a runtime that doesn't tell its flags. Empty where the system doesn't either. */
export function systemCommand(): string[] {
  return startedWith("cmdline");
}

/** A variable as it was when this process began. Empty if it was unset, or if the system doesn't tell. */
export function startingValue(name: string): string {
  const entry = startedWith("environ").find((each) => each.startsWith(`${name}=`));
  return entry?.slice(name.length + 1) ?? "";
}

/** The same words, with each `--flag=value` as two. */
export function splitFlags(words: readonly string[]): string[] {
  return words.flatMap((word) => word.split(/(?<=^--\w+)=/));
}

/** The words that follow any of these flags. */
export function valuesAfter(words: readonly string[], flags: readonly string[]): string[] {
  return words.filter((_, index) => flags.includes(words[index - 1] ?? ""));
}
