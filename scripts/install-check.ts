// Checks the package, then installs it with each of the README's lines, and follows the README on the three runtimes.
// It needs the npm registry, so it is no part of the suite. Git installs the last commit.
import { execFileSync } from "node:child_process";
import { cpSync, readdirSync, writeFileSync } from "node:fs";
import path from "node:path";
import { pathToFileURL } from "node:url";
import { passedIn } from "../tests/support/checks.js";
import { checkout, inFolder } from "../tests/support/project.js";
import { INSTALL_LINES, README_FILES, README_TESTS, readmeCommand } from "../tests/support/readme.js";
import { families, node24 as node, runtimes } from "../tests/support/runtimes.js";

const YARN: string = path.join(checkout, "tests/node_modules/@yarnpkg/cli-dist/bin/yarn.js");

/** Runs a command that must pass, and gives all its output. */
function run(cwd: string, command: string, args: readonly string[], env: NodeJS.ProcessEnv = {}): string {
  const options = { cwd, env: { ...process.env, NO_COLOR: "1", ...env }, encoding: "utf8" } as const;
  try {
    return execFileSync("sh", ["-c", '"$0" "$@" 2>&1', command, ...args], options);
  } catch (error) {
    throw new Error(`${[command, ...args].join(" ")} failed:\n${(error as { stdout: string }).stdout}`);
  }
}

const npm = (cwd: string, ...args: string[]): string => run(cwd, "npm", [...args, "--loglevel=error"]);

function checkPassed(output: string): void {
  if (passedIn(output) !== README_TESTS) throw new Error(`The README's tests didn't all pass:\n${output}`);
}

function inNewProject(what: string, fn: (cwd: string) => void): Promise<void> {
  return inFolder((cwd: string) => {
    const files = { ...README_FILES, "package.json": '{ "name": "first", "private": true }' };
    for (const [name, text] of Object.entries(files)) writeFileSync(path.join(cwd, name), text);
    fn(cwd);
    console.log(`ok  ${what}`);
  });
}

function followReadme(cwd: string, line: string, env: NodeJS.ProcessEnv): void {
  // The README has Deno users install with npm, which brings the types of Node that Deno checks against.
  for (const runtime of [node, ...families.slice(line.startsWith("npm") ? 1 : 2)])
    checkPassed(run(cwd, runtime.binary, readmeCommand(runtime)));
  run(cwd, "node_modules/.bin/internal-mocker", ["generate"]);
  run(cwd, "node_modules/.bin/internal-mocker", ["init"]);
  checkPassed(run(cwd, "npm", ["test"], env));
}

function withYarn(cwd: string, tarball: string): void {
  const env = {
    YARN_NPM_REGISTRY_SERVER: npm(cwd, "config", "get", "registry").trim(),
    YARN_GLOBAL_FOLDER: path.join(cwd, ".global"),
    YARN_ENABLE_TELEMETRY: "0",
    YARN_ENABLE_IMMUTABLE_INSTALLS: "0",
    PATH: `${path.dirname(node.binary)}${path.delimiter}${process.env.PATH}`,
  };
  const yarn = (...args: string[]): string => run(cwd, node.binary, [YARN, ...args], env);
  writeFileSync(path.join(cwd, "yarn.lock"), "");
  yarn("add", "--dev", `internal-mocker@file:${tarball}`);
  yarn("internal-mocker", "init");
  checkPassed(yarn("test"));
  // Node 20 can't require an ES module from inside an archive, which is why the package asks to be unplugged.
  const [oldest] = runtimes;
  const PATH = `${path.dirname(oldest.binary)}${path.delimiter}${process.env.PATH}`;
  checkPassed(run(cwd, oldest.binary, [YARN, "test"], { ...env, PATH }));
}

/** The oldest compiler that we promise, beside old types of Node, in each way to resolve a package. */
function checkOldTypes(cwd: string, tarball: string): void {
  npm(cwd, "install", "--save-dev", "typescript@5.0", "@types/node@18.19.0", tarball);
  const ways = [
    ["a.ts", "commonjs", "node10"],
    ["a.cts", "node16", "node16"],
    ["a.mts", "node16", "node16"],
    ["a.ts", "esnext", "bundler"],
  ];
  for (const [file, module, resolution] of ways) {
    cpSync(path.join(checkout, "tests/fixtures/old-consumer.ts"), path.join(cwd, file));
    const flags = ["--noEmit", "--strict", "--target", "es2022", "--module", module];
    run(cwd, "node_modules/.bin/tsc", [...flags, "--moduleResolution", resolution, file]);
  }
}

await inFolder(async (folder: string) => {
  npm(checkout, "pack", "--ignore-scripts", "--pack-destination", folder);
  const tarball = path.join(folder, readdirSync(folder)[0]);
  run(checkout, "node_modules/.bin/publint", ["run", tarball, "--strict"]);
  run(checkout, "node_modules/.bin/attw", [tarball]);
  console.log("ok  publint and attw");
  await inNewProject("Yarn, with Plug'n'Play", (cwd) => withYarn(cwd, tarball));
  await inNewProject("TypeScript 5.0", (cwd) => checkOldTypes(cwd, tarball));
});

await inFolder(async (folder: string) => {
  npm(folder, "install", "--prefix", folder, "pnpm@10");
  const programs = [path.join(folder, "node_modules/.bin"), path.dirname(families[2].binary)];
  const env = {
    REPOSITORY: pathToFileURL(path.resolve(checkout)).href,
    PATH: [...programs, process.env.PATH].join(path.delimiter),
    npm_config_store_dir: path.join(folder, "store"),
    BUN_INSTALL_CACHE_DIR: path.join(folder, "cache"),
  };
  for (const line of INSTALL_LINES.filter((each: string) => each.startsWith("npm pack")))
    run(folder, "sh", ["-c", line], env);
  for (const line of INSTALL_LINES.filter((each: string) => !each.startsWith("npm pack")))
    await inNewProject(line, (cwd) => {
      for (const name of readdirSync(folder).filter((each) => each.endsWith(".tgz")))
        cpSync(path.join(folder, name), path.join(cwd, name));
      run(cwd, "sh", ["-c", line], env);
      followReadme(cwd, line, env);
    });
});
