import type * as Acorn from "acorn";
import { fs, path } from "../../core/common-builtins.ts";
import { ConfigFile } from "./config-file.ts";
import { insert, lineEndOf, type Plan, Unsure } from "./edit.ts";
import { insertInString, valueAt, withValue } from "./json-file.ts";
import type { Project } from "./project.ts";
import type { RunnerName, Start } from "./scripts.ts";
import { withTestPreload } from "./toml-file.ts";

const REGISTER = "internal-mocker/register";
const VITEST = "internal-mocker/vitest";
const JEST = "internal-mocker/jest";

/** The value of an option that may be spelled `--name value` or `--name=value`. */
function optionOf(words: readonly string[], name: RegExp): string | undefined {
  const parts = words.flatMap((word) => word.split(/(?<=^--?[\w-]+)=/));
  return parts.find((_, index) => name.test(parts[index - 1] ?? ""));
}

/** A preload, unlike an import map, leaves the project's own imports alone and reaches its dependencies. */
function denoFlag(project: Project): string {
  const folder = project.installed("internal-mocker");
  const relative = folder
    ? path.relative(project.folder, folder).replaceAll(path.sep, "/")
    : "node_modules/internal-mocker";
  return `--preload ${relative.startsWith(".") ? "" : "./"}${relative}/dist/deno-register.js`;
}

export function flagOf(runner: RunnerName, project: Project): string | undefined {
  if (runner === "deno") return denoFlag(project);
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

/** Adds the runner's flag. Later places come first, so that the earlier positions of a script hold. */
export function addFlags(plan: Plan, project: Project, starts: readonly Start[]): void {
  for (const start of starts.toSorted((a, b) => b.at - a.at)) {
    const { runner, script, at, words } = start;
    const flag = flagOf(runner, project);
    if (!flag || isSetUp(start, project)) continue;
    plan.change(script.file, `Add ${flag} to the ${runner} command of "${script.path[1]}".`, (text) => {
      const obstacle = words.find((word) =>
        /^(NODE_ENV=production|--frozen-intrinsics|--(experimental-)?permission)$/.test(word),
      );
      if (obstacle) throw new Unsure(`internal-mocker doesn't start with ${obstacle}`);
      return insertInString(text, script.path, at, ` ${flag}`);
    });
  }
}

const isText = (node: Acorn.AnyNode | null | undefined, pattern: string): boolean =>
  node?.type === "Literal" && String(node.value).includes(pattern);

function vitestState(
  text: string,
): [config: ConfigFile, test: Acorn.ObjectExpression | undefined, files: Acorn.AnyNode | undefined] {
  const config = new ConfigFile(text);
  const settings = config.get(config.root, "test");
  const test = settings && config.objectOf(settings);
  if (test && ["projects", "workspace", "browser"].some((key) => config.get(test, key, true)))
    throw new Unsure("it has projects or a browser mode. Each project that runs on Node needs the line");
  return [config, test, test && config.get(test, "setupFiles")];
}

function withVitestSetup(text: string): string {
  if (text === "") return `export default { test: { setupFiles: ["${VITEST}"] } };\n`;
  if (/^[ \t\uFEFF]*import .* from ["']internal-mocker\/vite["']/m.test(text)) return text;
  const hasUs = (files: Acorn.AnyNode | undefined): boolean =>
    (files?.type === "ArrayExpression" ? files.elements : [files]).some((node) => isText(node, VITEST));
  const [config, test, files] = vitestState(text);
  if (hasUs(files)) return text;
  const entry = config.quoted(VITEST);
  let after: string;
  if (!test) after = config.withFirst(config.root, `test: { setupFiles: [${entry}] }`);
  else if (!files) after = config.withFirst(test, `setupFiles: [${entry}]`);
  else if (files.type === "ArrayExpression") after = config.withFirst(files, entry);
  else if (isText(files, "")) after = insert(insert(text, files.end, "]"), files.start, `[${entry}, `);
  else throw new Unsure("its setupFiles is computed");
  // Vite's own types know no `test` key.
  if (!test && /from\s*["']vite["']/.test(text) && !/["']vitest(\/config)?["']/.test(text)) {
    const start = /^\uFEFF?(#!.*\r?\n)?/.exec(after)?.[0].length ?? 0;
    after = insert(after, start, `/// <reference types="vitest/config" />${lineEndOf(text)}`);
  }
  if (!hasUs(vitestState(after)[2])) throw new Unsure("the change didn't come out as it should");
  return after;
}

const EXTENSIONS: readonly string[] = ["ts", "mts", "cts", "js", "mjs", "cjs"];

function setUpVitest(plan: Plan, project: Project, words: readonly string[]): void {
  const names = ["vitest", "vite"].flatMap((name) =>
    EXTENSIONS.map((extension) => `${name}.config.${extension}`),
  );
  const named = optionOf(words, /^(--config|-c)$/);
  const step = `Add "${VITEST}" at the start of test.setupFiles.`;
  const file = named ? project.find(named) : project.find(...names);
  // Vitest looks in the folders above, and a new file here would hide what it finds there.
  const above = ["..", "../..", "../../.."].flatMap((up) => names.map((name) => `${up}/${name}`));
  if (!file && (named || optionOf(words, /^(--root|-r)$/) || project.find(...above)))
    plan.leave(project.at(named ?? "vitest.config.mjs"), `${step} (That file isn't in this folder.)`);
  else plan.change(file ?? project.at("vitest.config.mjs"), step, withVitestSetup);
}

function checkJest(runner: unknown, hasProjects: boolean): void {
  if (hasProjects) throw new Unsure("it has projects, each of which needs the line");
  if (runner !== undefined) throw new Unsure("it names a testRunner already");
}

function withJestInJson(text: string, at: readonly string[]): string {
  const runner = valueAt(text, [...at, "testRunner"]);
  if (runner === JEST) return text;
  checkJest(
    String(runner).includes("jest-circus") ? undefined : runner,
    valueAt(text, [...at, "projects"]) !== undefined,
  );
  return withValue(text, [...at, "testRunner"], JEST);
}

function withJestInScript(text: string): string {
  const runnerIn = (config: ConfigFile): Acorn.AnyNode | undefined =>
    config.get(config.root, "testRunner", true);
  const config = new ConfigFile(text);
  if (isText(runnerIn(config), JEST)) return text;
  checkJest(runnerIn(config), config.get(config.root, "projects", true) !== undefined);
  const after = config.withFirst(config.root, `testRunner: ${config.quoted(JEST)}`);
  if (!isText(runnerIn(new ConfigFile(after)), JEST))
    throw new Unsure("the change didn't come out as it should");
  return after;
}

function setUpJest(plan: Plan, project: Project, words: readonly string[]): void {
  const { jest: inManifest } = project.manifest;
  const named =
    optionOf(words, /^(--config|-c)$/) ?? (typeof inManifest === "string" ? inManifest : undefined);
  const file = named
    ? project.find(named)
    : project.find(...[...EXTENSIONS, "json"].map((extension) => `jest.config.${extension}`));
  const step = `Set testRunner: "${JEST}" in Jest's configuration.`;
  if ((named && !file) || words.some((word) => /^--(projects|testRunner|rootDir)/.test(word)))
    plan.leave(project.at("package.json"), step);
  else if (!file || path.basename(file) === "package.json")
    plan.change(file ?? project.at("package.json"), step, (text) => withJestInJson(text, ["jest"]));
  else
    plan.change(file, step, (text) =>
      file.endsWith(".json") ? withJestInJson(text, []) : withJestInScript(text),
    );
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
