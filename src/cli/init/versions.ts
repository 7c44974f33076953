import type * as ChildProcess from "node:child_process";
import { builtin } from "../../core/state.ts";
import type { Project } from "./project.ts";
import type { RunnerName } from "./scripts.ts";

const OLDEST: Record<RunnerName, [name: string, version: string]> = {
  jest: ["Jest", "29"],
  vitest: ["Vitest", "4.1"],
  mocha: ["Mocha", "9"],
  deno: ["Deno", "2.9"],
  bun: ["Bun", "1.5"],
  node: ["Node", "20.19"],
};

function versionOf(runner: RunnerName, project: Project): string | undefined {
  if (runner === "jest" || runner === "vitest" || runner === "mocha") return project.versionOf(runner);
  if (process.versions[runner] && (runner !== "node" || !(process.versions.bun ?? process.versions.deno)))
    return process.versions[runner];
  const { stdout } = builtin<typeof ChildProcess>("node:child_process").spawnSync(runner, ["--version"], {
    encoding: "utf8",
    timeout: 10_000,
  });
  return /\d+\.\d+/.exec(stdout ?? "")?.[0];
}

/** The step to take first, if a runner is older than we support. */
export function upgradeFor(runner: RunnerName, project: Project): string | undefined {
  const [name, oldest] = OLDEST[runner];
  const version = versionOf(runner, project);
  const isOld = version !== undefined && version.localeCompare(oldest, "en", { numeric: true }) < 0;
  return isOld ? `Upgrade ${name} from ${version} to ${oldest} or later, and run this again.` : undefined;
}
