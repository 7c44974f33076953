// Runs the README's example, a short test of each fake and the commands on Windows Node, under Wine.
import { execFileSync, spawnSync } from "node:child_process";
import { closeSync, cpSync, openSync, readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { passedIn } from "../tests/support/checks.js";
import { checkout, inFolder, packed } from "../tests/support/project.js";
import { README_FILES, README_TESTS } from "../tests/support/readme.js";
import { installPacked } from "./pack.ts";

const FOLDER: string = path.join(checkout, "tests/windows");
/** Node 24 crashes under Wine 8. */
const NODE_PACKAGE = "nodejs=22";
const TESTS: string[] = ["fakes", "commands"].map((name) => path.join(FOLDER, `${name}.test.js`));

/**
 * Linux may place a new process's heap where Wine must map Windows' shared data, and that process then fails
 * to start. With fixed addresses none does, where the system allows them.
 */
const LAUNCHER: string[] = spawnSync("setarch", ["-R", "true"]).status === 0 ? ["setarch", "-R"] : [];

/** Unpacks conda-forge's build of Node for Windows, with its npm. */
function installNode(folder: string): void {
  const source = ["--override-channels", "--channel", "conda-forge", "--platform", "win-64"];
  const args = ["create", "--yes", "--quiet", "--prefix", folder, ...source, NODE_PACKAGE];
  const { status, error } = spawnSync("micromamba", args, { stdio: "inherit" });
  if (error) throw new Error("micromamba didn't run. Install it, and put it on the PATH.", { cause: error });
  if (status !== 0) throw new Error(`micromamba couldn't install ${NODE_PACKAGE} for Windows.`);
}

function prepare(project: string, nodeFolder: string): void {
  const copy = (from: string, to: string): void =>
    cpSync(from, path.join(project, to), {
      recursive: true,
      filter: (file) => file !== path.join(packed, "node_modules"),
    });
  const listed = execFileSync("npm", ["ls", "--omit=dev", "--all", "--parseable"], {
    cwd: checkout,
    encoding: "utf8",
  });
  for (const folder of listed.trim().split("\n").slice(1)) copy(folder, path.relative(checkout, folder));
  copy(packed, "node_modules/internal-mocker");
  copy(path.join(nodeFolder, "node_modules/npm"), "node_modules/npm");
  for (const file of TESTS) copy(file, `${path.basename(file, ".js")}.mjs`);
  for (const [name, text] of Object.entries({ ...README_FILES, "package.json": "{}" }))
    writeFileSync(path.join(project, name), text);
}

await installPacked();
await inFolder((prefix: string) => {
  const log = path.join(prefix, "log");
  const env = {
    PATH: process.env.PATH,
    HOME: prefix,
    LANG: "C.UTF-8",
    WINEPREFIX: prefix,
    WINEDEBUG: "-all",
  };
  // Node can't start under Wine with a pipe for its output.
  const run = (command: string, args: string[], cwd = prefix): number | null => {
    const output = openSync(log, "w");
    const [first, ...rest] = [...LAUNCHER, command, ...args];
    const { status, error } = spawnSync(first, rest, {
      cwd,
      env,
      stdio: ["ignore", output, output],
      timeout: 300_000,
    });
    closeSync(output);
    if (error || status === 127)
      throw new Error(`${command} didn't run. Is Wine installed?`, { cause: error });
    return status;
  };
  const nodeFolder = path.join(prefix, "node");
  installNode(nodeFolder);
  try {
    run("winecfg", ["-v", "win10"]);
    const project = path.join(prefix, "drive_c/My Project");
    prepare(project, nodeFolder);
    const status = run(
      "wine",
      [
        path.join(nodeFolder, "node.exe"),
        "--import",
        "internal-mocker/register",
        "--test",
        "--test-reporter=spec",
      ],
      project,
    );
    const output = readFileSync(log, "utf8");
    console.log(output);
    const expected =
      README_TESTS + TESTS.flatMap((file) => readFileSync(file, "utf8").match(/^test\(/gm)).length;
    process.exitCode = status === 0 && passedIn(output) === expected ? 0 : 1;
  } finally {
    run("wineserver", ["--kill"]);
    run("wineserver", ["--wait"]);
  }
});
