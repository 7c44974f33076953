import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { inProject } from "./project.js";
import { runners } from "./runners.js";
import { families, runtime } from "./runtimes.js";

export const [node] = families;

/** The suite's own command, with no flag of ours and no permission. */
export const PLAIN = [runtime.binary, runtime.bareTest[0]];

/** Runs a command with `--json`, on Node as npx does. */
export function json(cli, name, args = [], env = {}) {
  const { status, stdout, output } = cli([name, "--json", ...args], { on: node, env });
  assert.ok(stdout.startsWith("{"), output);
  return { exitCode: status, output, ...JSON.parse(stdout) };
}

/** Runs a command that we have printed, through a shell. */
export function runPrinted(command, options) {
  const own = `'${node.binary}' node_modules/internal-mocker/dist/cli.js`;
  const { status, stdout, stderr } = spawnSync(command.replace("npx internal-mocker", own), {
    ...options,
    shell: true,
    encoding: "utf8",
  });
  return { status, output: stdout + stderr };
}

/** One setting of each runner. */
export const eachRunner = runners.filter(
  (runner, index) =>
    runners.findLastIndex(({ kind, name }) => (kind ?? name) === (runner.kind ?? runner.name)) === index,
);

/** Gives `fn` a project that has never heard of us, and the command of its runner. */
export function inUntouchedProject(runner, files, fn) {
  const settings = Object.entries(runner.files ?? {}).map(([name, text]) => [
    name,
    name.startsWith("vitest") ? "export default {};" : text.replace(/"testRunner":".*?",/, ""),
  ]);
  const command =
    runner.command === runtime.oneFlag
      ? runtime.bareTest
      : runner.command.filter((word) => !/^(--require|internal-mocker\/mocha)$/.test(word));
  return inProject(
    { ...Object.fromEntries(settings), ...files },
    (project) => fn(project, [runtime.binary, ...command]),
    runner.versions,
  );
}
