import type * as Acorn from "acorn";
import { isPlainObject } from "../../core/callable.ts";
import { fs, path } from "../../core/common-builtins.ts";
import { ConfigFile, EXTENSIONS, stringIn } from "./config-file.ts";
import { type Plan, Unsure } from "./edit.ts";
import { valueAt, withValue } from "./json-file.ts";
import { Project } from "./project.ts";
import { optionOf } from "./shell-words.ts";

const RUNNER = "internal-mocker/jest";
const STEP = `Set testRunner: "${RUNNER}" in Jest's configuration.`;

/** A file's new text, and the globs of the projects that it names. */
type Change = [text: string, globs: string[]];

/** Whether `testRunner` still has to be changed to ours. `runner` is its value as the file spells it. */
function isToReplace(runner: string | undefined): boolean {
  if (runner?.includes(RUNNER)) return false;
  // Ours is Jest's default with the mocker turned on.
  if (runner === undefined || /[/"']jest-circus(\/runner(\.js)?)?["']/.test(runner)) return true;
  throw new Unsure("it names a testRunner already");
}

function inJson(text: string, at: readonly string[]): Change {
  const listed = valueAt(text, [...at, "projects"]);
  const projects: unknown[] | undefined = Array.isArray(listed) ? listed : undefined;
  const places = projects?.flatMap((project, index) =>
    isPlainObject(project) ? [[...at, "projects", String(index)]] : [],
  ) ?? [at];
  const changed = places
    .map((place) => [...place, "testRunner"])
    .reduce(
      (now, key) => (isToReplace(JSON.stringify(valueAt(now, key))) ? withValue(now, key, RUNNER) : now),
      text,
    );
  return [changed, projects?.filter((project) => typeof project === "string") ?? []];
}

function inScript(text: string): Change {
  const config = new ConfigFile(text);
  const listed = config.get(config.root, "projects", true);
  const projects = listed && config.itemsOf(listed, "projects");
  const inUse = projects?.flatMap((project) =>
    stringIn(project) === undefined ? [config.objectOf(project)] : [],
  ) ?? [config.root];
  const runnerIn = (settings: Acorn.ObjectExpression): Acorn.AnyNode | undefined =>
    config.get(settings, "testRunner", true);
  for (const settings of inUse) {
    const runner = runnerIn(settings);
    if (!isToReplace(runner && config.textOf(runner))) continue;
    const ours = config.quoted(RUNNER);
    return inScript(
      runner ? config.withReplaced(runner, ours) : config.withProperty(settings, "testRunner", ours),
    );
  }
  return [text, projects?.flatMap((project) => stringIn(project) ?? []) ?? []];
}

/** Plans the change of one configuration file. Gives the globs of the projects that it names. */
function changeFile(plan: Plan, file: string): string[] {
  let globs: string[] = [];
  plan.change(file, STEP, (text) => {
    const change = file.endsWith(".json")
      ? inJson(text, path.basename(file) === "package.json" ? ["jest"] : [])
      : inScript(text);
    globs = change[1];
    return change[0];
  });
  return globs;
}

/** The file that Jest takes a folder's configuration from. */
function fileOf(project: Project): string | undefined {
  const { jest: named } = project.manifest;
  if (typeof named === "string") return project.find(named);
  return project.find(...[...EXTENSIONS, "json"].map((end) => `jest.config.${end}`), "package.json");
}

/** Sets our runner in the configuration that a Jest command reads, or in each of its projects. */
export function setUpJest(plan: Plan, project: Project, words: readonly string[]): void {
  const named = optionOf(words, /^(--config|-c)$/);
  const file = named ? project.find(named) : fileOf(project);
  if (!file || words.some((word) => /^--(projects|testRunner|rootDir)/.test(word))) {
    plan.leave(project.at("package.json"), STEP);
    return;
  }
  const root = new Project(path.dirname(file));
  const globs = changeFile(plan, file).map((glob) => glob.replace(/<rootDir>\/?/, ""));
  const found = root.matching(globs).flatMap((each) => {
    if (fs.statSync(each).isDirectory()) return fileOf(new Project(each)) ?? [];
    return /\.([cm]?[jt]s|json)$/.test(each) ? each : [];
  });
  for (const each of found) changeFile(plan, each);
  if (globs.length > 0 && found.length === 0)
    plan.leave(file, `${STEP} Each of these projects needs it: ${globs.join(", ")}.`);
}
