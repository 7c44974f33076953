import { MockerError } from "../../core/error.ts";
import type { Plan } from "./edit.ts";
import { withValue } from "./json-file.ts";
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
function readTestScripts(project: Project): TestScripts {
  const scripts = project.scripts();
  const first = readScripts(scripts, ["test"]);
  const alike = [...scripts.keys()].filter((name) => /^(tests?|unit|spec)([:_.-]|$)/.test(name));
  const isEnough = first.starts.length > 0 || first.others.length > 0 || first.entersWorkspaces;
  const unread =
    first.starts.length > 0 || first.entersWorkspaces
      ? undefined
      : runnerNamedIn(scripts.get("test")?.command);
  return { ...(isEnough ? first : readScripts(scripts, alike)), hasScript: alike.length > 0, unread };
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

function unsupported(names: readonly string[]): MockerError {
  return new MockerError(
    "UNSUPPORTED",
    "init",
    `The test script runs ${[...new Set(names)].join(", ")}, which init can't set up. Nothing was changed.`,
    'Start it with NODE_OPTIONS="--import internal-mocker/register", and see "Other runners" in node_modules/internal-mocker/docs/runners.md.',
  );
}

/** Plans one package's changes, and those of its workspace if its tests are there. Returns the runners that it found. */
export function planProject(
  plan: Plan,
  project: Project,
  named?: RunnerName,
  isMember = false,
): RunnerName[] {
  const { starts: all, others, entersWorkspaces, hasScript, unread } = readTestScripts(project);
  const starts = all.filter(({ runner }) => runner === (named ?? runner));
  const members = !isMember && (entersWorkspaces || all.length === 0) ? project.members() : [];
  const found = members.flatMap((member) => planProject(plan, member, named, true));
  if (starts.length === 0 && (isMember || found.length > 0)) return found;
  if (starts.length === 0 && !named && others.length > 0) throw unsupported(others);
  const runners =
    starts.length > 0
      ? [...new Set(starts.map(({ runner }) => runner))]
      : named
        ? [named]
        : guessRunners(project);
  const manifest = project.find("package.json") ?? (project.denoFile as string);
  for (const runner of runners) {
    const upgrade = upgradeFor(runner, project);
    if (upgrade) plan.leave(manifest, upgrade);
  }
  if (unread && starts.length > 0 && !named) {
    const flag = flagOf(unread, project);
    const step = flag ? `Add ${flag} to that command.` : "Check that it takes the runner's configuration.";
    plan.leave(manifest, `Its test script seems to start ${unread} in a way that init can't follow. ${step}`);
  }
  addFlags(plan, project, starts);
  for (const start of starts) addSettings(plan, project, start);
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
