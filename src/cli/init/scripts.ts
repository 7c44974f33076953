import type picomatch from "picomatch";
import { dependency } from "../../core/bypass.ts";
import { path } from "../../core/common-builtins.ts";
import { isOtherRunner } from "./other-runners.ts";
import { commandsOf, optionOf, type ShellCommand, type Word } from "./shell-words.ts";

export const RUNNERS = ["jest", "vitest", "mocha", "deno", "bun", "node"] as const;

export type RunnerName = (typeof RUNNERS)[number];

/** A script of package.json or a task of deno.json. */
export interface Script {
  file: string;
  path: string[];
  command: string;
  /** The tasks that Deno runs first. */
  needs?: string[];
}

/** One place where a script starts a runner. */
export interface Start {
  runner: RunnerName;
  script: Script;
  /** The position in the script that a flag can be put at. */
  at: number;
  /** The command's words, from its first on. */
  words: string[];
  /** Where it runs, from the folder of the script. */
  folder: string;
}

/** What some scripts lead to. */
export interface Reading {
  starts: Start[];
  /** The runners that `init` can't set up. */
  others: string[];
  entersWorkspaces: boolean;
  /** The scripts of other folders that they run, as `cd server && npm test` does. */
  elsewhere: { folder: string; name: string }[];
}

const MANAGERS = /^(npm|pnpm|yarn|bun|deno)$/;
/** These take options, and then the command that they run. */
const WRAPPERS =
  /^(cross-env|env|npx|pnpx|bunx|c8|nyc|dotenv|dotenvx|env-cmd|xvfb-run|time|exec|wireit|glob)$/;
const WORKSPACE_FLAG = /^(-ws?|--workspaces?(=.*)?|-r|--recursive|--filter(=.*)?|-F|workspaces?)$/;

const FOLDER_FLAG = /^(--prefix|--cwd|--dir|-C)$/;

const programOf = (word = ""): string =>
  (word.split(/[\\/]/).at(-1) as string).replace(/@[^@]+$|\.(c?m?js|cmd|exe)$/, "");

/** The runner that a command starts, if this word names it. */
function runnerAt(words: readonly Word[], index: number): [RunnerName, at: number] | undefined {
  const [word, next] = [words[index] as Word, words[index + 1]];
  const program = programOf(word.text);
  if (program === "jest" || program === "vitest") return [program, word.end];
  if (/^(_|ts-)?mocha$/.test(program)) return ["mocha", word.end];
  if ((program === "deno" || program === "bun") && next?.text === "test") return [program, next.end];
  const isTest = words.slice(index).some(({ text }) => text === "--test");
  return /^(node|tsx)$/.test(program) && isTest ? ["node", word.end] : undefined;
}

/** The position of the program that a wrapper, or `node`, runs. A word after an option may be that option's value. */
function wrappedAt(words: readonly Word[], index: number): number {
  const isProgram = ({ text }: Word, at: number): boolean => {
    const program = programOf(text);
    const isValue =
      /^(-[a-zA-Z]|--(exclude|include|reporter|require|import|package|[\w-]*dir(ectory)?))$/.test(
        words[at - 1]?.text ?? "",
      ) && !/^-[y]$/.test(words[at - 1]?.text ?? "");
    const isPlace = /[\\/]/.test(text) && !/node_modules[\\/]/.test(text);
    const isKnown =
      runnerAt(words, at) ||
      isOtherRunner(program) ||
      [MANAGERS, WRAPPERS].some((names) => names.test(program)) ||
      program === "node";
    return at > index && !isValue && !isPlace && !text.includes("=") && Boolean(isKnown);
  };
  return words.findIndex(isProgram);
}

/** The scripts that a command runs by their names. */
function scriptsRun(texts: readonly string[], names: readonly string[]): string[] {
  const [first = "", ...rest] = texts;
  const program = programOf(first);
  const plain = rest.filter((text) => !text.startsWith("-"));
  if (/^(npm-run-all|run-[sp]|concurrently)$/.test(program)) {
    const patterns = plain.map(
      (text) => text.replace(/^(npm|pnpm|yarn|bun)(:| run | )/, "").split(" ")[0] as string,
    );
    const matches = dependency<typeof picomatch>("picomatch")(
      patterns.filter(Boolean).map((each) => each.replaceAll(":", "/")),
    );
    return names.filter((name) => matches(name.replaceAll(":", "/")));
  }
  if (program === "node") return rest.includes("--run") ? plain.slice(0, 1) : [];
  const name = scriptNamedBy(texts);
  return name && names.includes(name) ? [name] : [];
}

/** The name of the script that a package manager's command would run. */
function scriptNamedBy([first, ...rest]: readonly string[]): string | undefined {
  if (!MANAGERS.test(programOf(first))) return undefined;
  const [verb, name] = rest.filter(
    (text, at) => !text.startsWith("-") && !FOLDER_FLAG.test(rest[at - 1] ?? ""),
  );
  if (/^(run|run-script|task)$/.test(verb ?? "")) return name;
  return verb === "t" ? "test" : verb;
}

/** Follows these scripts, and those that they run, to the test runners. `scriptsIn` gives those of a folder. */
export function readScripts(
  scriptsIn: (folder: string) => ReadonlyMap<string, Script>,
  first: readonly string[],
): Reading {
  const scripts = scriptsIn(".");
  const reading: Reading = { starts: [], others: [], entersWorkspaces: false, elsewhere: [] };
  const names = new Set(first);
  const follow = (script: Script, command: ShellCommand, index: number): void => {
    const { words } = command;
    const texts = words.slice(index).map(({ text }) => text);
    const program = programOf(texts[0]);
    const start = runnerAt(words, index);
    const folder = path.join(command.folder, (MANAGERS.test(program) && optionOf(texts, FOLDER_FLAG)) || ".");
    const run = scriptsRun(texts, [...scriptsIn(folder).keys()]);
    if (start)
      reading.starts.push({
        runner: start[0],
        at: start[1],
        script,
        folder,
        words: words.map(({ text }) => text),
      });
    else if (isOtherRunner(program)) reading.others.push(program);
    else if (
      /^(turbo|lerna|nx)$/.test(program) ||
      (MANAGERS.test(program) && texts.some((text) => WORKSPACE_FLAG.test(text)))
    )
      reading.entersWorkspaces = true;
    else if (run.length > 0 && folder === ".") for (const name of run) names.add(name);
    else if (run.length > 0) reading.elsewhere.push(...run.map((name) => ({ folder, name })));
    else if (WRAPPERS.test(program) || MANAGERS.test(program) || program === "node") {
      const next = wrappedAt(words, index);
      if (next !== -1) follow(script, { words, folder }, next);
    }
  };
  for (const name of names) {
    const script = scripts.get(name);
    if (!script) continue;
    for (const other of [`pre${name}`, `post${name}`, ...(script.needs ?? [])])
      if (scripts.has(other)) names.add(other);
    for (const command of commandsOf(script.command) ?? []) {
      const index = command.words.findIndex(({ text }) => !/^\w+=/.test(text));
      if (index !== -1) follow(script, command, index);
    }
  }
  return reading;
}
