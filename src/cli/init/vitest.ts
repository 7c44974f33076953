import type * as Acorn from "acorn";
import { fs } from "../../core/common-builtins.ts";
import { ConfigFile, EXTENSIONS, stringIn } from "./config-file.ts";
import { type Plan, Unsure } from "./edit.ts";
import { Project } from "./project.ts";
import { optionOf } from "./shell-words.ts";

type Settings = Acorn.ObjectExpression;

const PLUGIN = "internalMocker";
const MODULE = "internal-mocker/vitest";
const IMPORTED = /(from|require\() *["']internal-mocker\/vite(st)?["']/;
const STEP = `Add ${PLUGIN}() to its plugins, after: import { ${PLUGIN} } from "${MODULE}";`;

const NEW_NAME = "vitest.config.mjs";
const NEW_TEXT = `import { ${PLUGIN} } from "${MODULE}";\n\nexport default { plugins: [${PLUGIN}()] };\n`;

const NAMES: readonly string[] = ["vitest", "vite"].flatMap((name) =>
  EXTENSIONS.map((end) => `${name}.config.${end}`),
);

function testSetting(config: ConfigFile, settings: Settings, key: string): Acorn.AnyNode | undefined {
  const test = config.get(settings, "test", true);
  return test && config.get(config.objectOf(test), key, true);
}

function projectsOf(config: ConfigFile): Acorn.AnyNode[] | undefined {
  const projects = testSetting(config, config.root, "projects");
  return projects && config.itemsOf(projects, "projects");
}

/** The settings in a file that tests run with: the root's, or those of each project that is written out in it. */
function settingsInUse(config: ConfigFile): Settings[] {
  const inline = projectsOf(config)
    ?.filter((project) => stringIn(project) === undefined)
    .map((project) => config.objectOf(project));
  if (!inline && testSetting(config, config.root, "browser"))
    throw new Unsure("it has a browser mode, which internal-mocker can't reach");
  const extendsRoot = (project: Settings): boolean =>
    (config.get(project, "extends", true) as Acorn.Literal | undefined)?.value === true;
  const onNode = inline?.filter((project) => !testSetting(config, project, "browser"));
  return onNode?.map((project) => (extendsRoot(project) ? config.root : project)) ?? [config.root];
}

function isSetUp(config: ConfigFile, settings: Settings): boolean {
  const [plugins, files] = [
    config.get(settings, "plugins", true),
    testSetting(config, settings, "setupFiles"),
  ];
  return Boolean(
    (plugins && config.textOf(plugins).includes(`${PLUGIN}(`)) ||
      (files && config.textOf(files).includes(MODULE)),
  );
}

function withPluginIn(config: ConfigFile, settings: Settings): string {
  const plugins = config.get(settings, "plugins");
  if (!plugins) return config.withProperty(settings, "plugins", `[${PLUGIN}()]`);
  // Vite takes a list within the list.
  return plugins.type === "ArrayExpression"
    ? config.withFirst(plugins, `${PLUGIN}()`)
    : config.withReplaced(plugins, `[${PLUGIN}(), ${config.textOf(plugins)}]`);
}

function withPlugin(text: string): string {
  const config = new ConfigFile(text);
  const next = settingsInUse(config).find((settings) => !isSetUp(config, settings));
  if (!next) return text;
  const changed = withPluginIn(config, next);
  return withPlugin(IMPORTED.test(changed) ? changed : new ConfigFile(changed).withImport(PLUGIN, MODULE));
}

/** Plans the change of one configuration file. Gives the globs of the projects that it names. */
function changeFile(plan: Plan, file: string): string[] {
  let globs: string[] = [];
  plan.change(file, STEP, (text) => {
    if (text === "") return NEW_TEXT;
    // The user has put the plugin wherever it is needed, perhaps in a way that can't be read here.
    if (IMPORTED.test(text) && !text.includes("projects")) return text;
    globs = projectsOf(new ConfigFile(text))?.flatMap((project) => stringIn(project) ?? []) ?? [];
    return withPlugin(text);
  });
  return globs;
}

/** Gives the plugin to the configuration that a Vitest command reads, and to each of its projects. */
export function setUpVitest(plan: Plan, project: Project, words: readonly string[]): void {
  const root = project.inside(optionOf(words, /^(--root|-r)$/) ?? ".");
  const named = optionOf(words, /^(--config|-c)$/);
  const file = named ? root.find(named) : root.find(...NAMES);
  // Vitest looks in the folders above, and a new file here would hide what it finds there.
  const above = ["..", "../..", "../../.."].flatMap((up) => NAMES.map((name) => `${up}/${name}`));
  if (!file && (named || root.find(...above))) {
    plan.leave(root.at(named ?? NEW_NAME), `${STEP} (That file isn't in this folder.)`);
    return;
  }
  for (const found of root.matching(changeFile(plan, file ?? root.at(NEW_NAME)))) {
    const inner = fs.statSync(found).isDirectory() ? new Project(found) : undefined;
    if (inner) changeFile(plan, inner.find(...NAMES) ?? inner.at(NEW_NAME));
    else if (/(^|[\\/.])vite(st)?\b[^\\/]*\.[cm]?[jt]s$/.test(found)) changeFile(plan, found);
  }
}
