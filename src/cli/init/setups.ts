import { fs, path } from "../../core/common-builtins.ts";
import { type Plan, Unsure } from "./edit.ts";
import { setUpJest } from "./jest.ts";
import { insertInString } from "./json-file.ts";
import type { Project } from "./project.ts";
import type { RunnerName, Start } from "./scripts.ts";
import { optionOf } from "./shell-words.ts";
import { withTestPreload } from "./toml-file.ts";
import { setUpVitest } from "./vitest.ts";

const REGISTER = "internal-mocker/register";

/** A preload, unlike an import map, leaves the project's own imports alone and reaches its dependencies. */
function denoFlags(project: Project, words: readonly string[]): string {
  const folder = project.installed("internal-mocker");
  const relative = folder
    ? path.relative(project.folder, folder).replaceAll(path.sep, "/")
    : "node_modules/internal-mocker";
  // A test's source is read ahead, to find the modules that it mocks.
  const mayRead = words.some((word) => /^(-[A-Z]*[AR][A-Z]*|--allow-(all|read))(=|$)/.test(word));
  return `${mayRead ? "" : "--allow-read "}--preload ${relative.startsWith(".") ? "" : "./"}${relative}/dist/deno-register.js`;
}

/** The flags that a runner's command still needs, given the words that it has. */
export function flagOf(
  runner: RunnerName,
  project: Project,
  words: readonly string[] = [],
): string | undefined {
  if (runner === "deno") return denoFlags(project, words);
  return { node: `--import ${REGISTER}`, mocha: "--require internal-mocker/mocha" }[runner as string];
}

/** Whether a command has us already: by a flag, or through a preload of the project's own. */
function isSetUp({ words }: Start, project: Project): boolean {
  const mentionsUs = (text: string): boolean =>
    /internal-mocker\/(dist\/)?((deno-)?register|mocha|import_map)/.test(text);
  const preloads = words
    .flatMap((word) => word.split("="))
    .filter(
      (word, index, all) =>
        /^(--(import|require|preload)|-r)$/.test(all[index - 1] ?? "") && word.startsWith("."),
    );
  const texts = preloads
    .flatMap((file) => project.find(file) ?? [])
    .filter((file) => fs.statSync(file).isFile());
  return words.some(mentionsUs) || texts.some((file) => mentionsUs(fs.readFileSync(file, "latin1")));
}

/** Adds the runner's flag. It works from the end of a script, so that an insertion doesn't shift the other positions. */
export function addFlags(plan: Plan, project: Project, starts: readonly Start[]): void {
  for (const start of starts.toSorted((a, b) => b.at - a.at)) {
    const { runner, script, at, words } = start;
    const here = project.inside(start.folder);
    const flag = flagOf(runner, here, words);
    if (!flag || isSetUp(start, here)) continue;
    plan.change(script.file, `Add ${flag} to the ${runner} command of "${script.path[1]}".`, (text) => {
      const obstacle = words.find((word) =>
        /^(NODE_ENV=production|--frozen-intrinsics|--(experimental-)?permission)$/.test(word),
      );
      if (obstacle) throw new Unsure(`internal-mocker doesn't start with ${obstacle}`);
      return insertInString(text, script.path, at, ` ${flag}`);
    });
  }
}

/** Changes the configuration that one start of a runner reads. */
export function addSettings(plan: Plan, project: Project, start: Pick<Start, "runner" | "words">): void {
  const { runner, words } = start;
  if (runner === "vitest") setUpVitest(plan, project, words);
  if (runner === "jest") setUpJest(plan, project, words);
  if (runner === "bun" && !words.some((word) => word.includes(REGISTER))) {
    const file = project.at(optionOf(words, /^(--config|-c)$/) ?? "bunfig.toml");
    plan.change(file, `Add "${REGISTER}" at the start of test.preload.`, (text) =>
      withTestPreload(text, REGISTER),
    );
  }
}
