import { path } from "../../core/common-builtins.ts";

/** A word of a script, without its quotes, and where it ends in the script. */
export interface Word {
  text: string;
  end: number;
}

const TOKEN = /\s+|(&&|\|\||[;|&()\n])|((?:\d?>&?|[^\s;|&()'"\\]|\\.|'[^']*'|"(?:[^"\\]|\\.)*")+)/gy;

/** One command of a script. */
export interface ShellCommand {
  words: Word[];
  /** Where the `cd` commands before it have led, from the script's own folder. */
  folder: string;
}

/** The commands of a script. Undefined for a script that only a shell could follow. */
export function commandsOf(script: string): ShellCommand[] | undefined {
  const commands: ShellCommand[] = [];
  /** The folders of the shells around the present one. */
  const outer: string[] = [];
  let present: ShellCommand = { words: [], folder: "." };
  let end = 0;
  for (const [all, operator, word] of `${script}\n`.matchAll(TOKEN)) {
    end += all.length;
    if (word) present.words.push({ text: word.replace(/'([^']*)'|"((?:[^"\\]|\\.)*)"/g, "$1$2"), end });
    if (word || !(operator || all.includes("\n"))) continue;
    const [program, target = "~"] = present.words.map(({ text }) => text);
    if (program !== undefined && program !== "cd") commands.push(present);
    const folder = program === "cd" ? path.join(present.folder, target) : present.folder;
    if (operator === "(") outer.push(folder);
    present = { words: [], folder: (operator === ")" && outer.pop()) || folder };
  }
  return end > script.length ? commands : undefined;
}

/** The value of an option that may be spelled `--name value` or `--name=value`. */
export function optionOf(words: readonly string[], name: RegExp): string | undefined {
  const parts = words.flatMap((word) => word.split(/(?<=^--?[\w-]+)=/));
  return parts.find((_, index) => name.test(parts[index - 1] ?? ""));
}
