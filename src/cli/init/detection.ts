import { path } from "../../core/common-builtins.ts";
import type { Plan } from "./edit.ts";
import { withValue } from "./json-file.ts";
import { stepFor } from "./other-runners.ts";
import type { Project } from "./project.ts";
import { type Reading, RUNNERS, type RunnerName, readScripts } from "./scripts.ts";
import { addFlags, addSettings, flagOf } from "./setups.ts";
import { upgradeFor } from "./versions.ts";

const COMMANDS: Record<RunnerName, string> = {
  jest: "jest",
  vitest: "vitest run",
  mocha: "mocha",
  deno: "deno test",
  bun: "bun test",
  node: "node --test",
};

/** The runner whose command stands anywhere in a script, also inside quotes. */
function runnerNamedIn(command = ""): RunnerName | undefined {
  return RUNNERS.find((runner) =>
    new RegExp(`(^|[\\s"'])${COMMANDS[runner].replace(" run", "")}([\\s"']|$)`).test(command),
  );
}

interface TestScripts extends Reading {
  hasScript: boolean;
  /** The runner that the test script names, where reading that script leads to none. */
  unread: RunnerName | undefined;
}

/** What the test script leads to; without a runner there, what the scripts that are named like it do. */
function readTestScripts(project: Project, name: string): TestScripts {
  const scripts = project.scripts();
  const read = (names: readonly string[]): Reading =>
    readScripts((folder) => project.inside(folder).scripts(), names);
  const first = read([name]);
  const alike = [...scripts.keys()].filter((each) => /^(tests?|unit|spec)([:_.-]|$)/.test(each));
  const isFollowed = first.starts.length > 0 || first.entersWorkspaces || first.elsewhere.length > 0;
  const unread = isFollowed ? undefined : runnerNamedIn(scripts.get(name)?.command);
  return {
    ...(isFollowed || first.others.length > 0 ? first : read(alike)),
    hasScript: alike.length > 0,
    unread,
  };
}

/** For a project whose scripts name no runner. */
function guessRunners(project: Project): RunnerName[] {
  const hasConfig = (name: string): boolean =>
    Boolean(project.find(...["ts", "mts", "js", "mjs", "cjs", "json"].map((end) => `${name}.config.${end}`)));
  const installed = (["vitest", "jest", "mocha"] as const).filter(
    (name) => project.declared(name) || hasConfig(name),
  );
  if (installed.length > 0) return installed;
  return [project.find("bun.lock", "bun.lockb", "bunfig.toml") ? "bun" : project.denoFile ? "deno" : "node"];
}

function addScript(plan: Plan, project: Project, runner: RunnerName): void {
  const flag = flagOf(runner, project);
  const command = COMMANDS[runner].replace(/^(node|mocha|deno test)/, `$& ${flag}`);
  const [file, key] =
    (runner === "deno" || !project.find("package.json")) && project.denoFile
      ? [project.denoFile, "tasks"]
      : [project.at("package.json"), "scripts"];
  plan.change(file, `Add a test script: ${command}`, (text) => withValue(text, [key, "test"], command));
}

/** What `planProject` is asked to do. */
interface Request {
  /** The runner that the user has named. */
  named?: RunnerName | undefined;
  /** The script that another package runs here. Without one, this is the package that `init` was run in. */
  script?: string;
  /** The scripts that have been followed, since two packages may run each other's. */
  followed?: Set<string>;
}

/** Plans one package's changes, and those of the packages that its tests are in. Returns the runners that it found. */
export function planProject(
  plan: Plan,
  project: Project,
  { named, script, followed = new Set() }: Request,
): string[] {
  const key = `${path.resolve(project.folder)} ${script ?? "test"}`;
  if (followed.has(key)) return [];
  followed.add(key);
  const isMember = script !== undefined;
  const {
    starts: all,
    others,
    entersWorkspaces,
    elsewhere,
    hasScript,
    unread,
  } = readTestScripts(project, script ?? "test");
  const starts = all.filter(({ runner }) => runner === (named ?? runner));
  const members =
    !isMember && (entersWorkspaces || all.length + elsewhere.length === 0) ? project.members() : [];
  const found = [
    ...members.flatMap((member) => planProject(plan, member, { named, script: "test", followed })),
    ...elsewhere.flatMap(({ folder, name }) =>
      planProject(plan, project.inside(folder), { named, script: name, followed }),
    ),
  ];
  if (starts.length === 0 && (isMember || found.length > 0)) return found;
  const manifest = project.find("package.json") ?? (project.denoFile as string);
  if (starts.length === 0 && !named && others.length > 0) {
    for (const other of others) plan.leave(manifest, stepFor(other));
    return others;
  }
  const runners =
    starts.length > 0
      ? [...new Set(starts.map(({ runner }) => runner))]
      : named
        ? [named]
        : guessRunners(project);
  for (const runner of runners) {
    const folder = starts.find((start) => start.runner === runner)?.folder;
    const upgrade = upgradeFor(runner, project.inside(folder ?? "."));
    if (upgrade) plan.leave(manifest, upgrade);
  }
  if (unread && starts.length > 0 && !named) {
    const flag = flagOf(unread, project);
    const step = flag ? `Add ${flag} to that command.` : "Check that it takes the runner's configuration.";
    plan.leave(manifest, `Its test script seems to start ${unread} in a way that init can't follow. ${step}`);
  }
  addFlags(plan, project, starts);
  for (const start of starts) {
    if (project.find(start.folder)) addSettings(plan, project.inside(start.folder), start);
    else
      plan.leave(
        manifest,
        `Its script runs ${start.runner} in ${start.folder}, and there is no such folder. Run init in the folder that it means.`,
      );
  }
  if (starts.length > 0) return [...found, ...runners];
  const [runner] = runners as [RunnerName];
  const flag = flagOf(runner, project);
  if (runners.length > 1)
    plan.leave(
      manifest,
      `It has ${runners.join(" and ")}, and no script that runs one. Choose with --runner.`,
    );
  else if (hasScript && !named)
    plan.leave(
      manifest,
      `Its test script starts no runner that init knows. ${flag ? `If it uses ${runner}, add ${flag} to that command.` : `If it uses ${runner}, run this again with --runner ${runner}.`}`,
    );
  else if (hasScript && flag) plan.leave(manifest, `Add ${flag} to the command that runs ${runner}.`);
  else {
    if (!hasScript) addScript(plan, project, runner);
    addSettings(plan, project, { runner, words: [] });
  }
  return runners;
}
