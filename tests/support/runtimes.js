// The one place that knows how the runtimes are found, started and told apart.
import { existsSync, readdirSync } from "node:fs";
import path from "node:path";
import { fileURLToPath } from "node:url";

const installed = fileURLToPath(new URL("../runtimes/node_modules", import.meta.url));

function scoped(scope, file) {
  const folders = readdirSync(path.join(installed, scope)).sort((a, b) => a.length - b.length);
  return folders.map((folder) => path.join(installed, scope, folder, file)).find((at) => existsSync(at));
}

const each = (flag, values) => values.flatMap((value) => [flag, value]);

function node(version) {
  const preload = (files) => each("--import", ["internal-mocker/register", ...files]);
  return {
    name: `node${version}`,
    family: "node",
    version,
    binary: path.join(installed, `node${version}-${process.platform}-${process.arch}/bin/node`),
    oneFlag: ["--import", "internal-mocker/register", "--test"],
    bareTest: ["--test"],
    inRunner: (files) => each("--require", files),
    preloadFlag: "--import",
    bareRun: [],
    ownPreload: (file) => ["--import", file, "--test"],
    test: (files = []) => [...preload(files), "--test"],
    run: (files = []) => preload(files),
    report: (file) => [
      "--test-reporter=junit",
      `--test-reporter-destination=${file}`,
      "--test-reporter=spec",
      "--test-reporter-destination=stdout",
    ],
    shuffle: (seed) => (version >= 24 ? [`--test-random-seed=${seed}`] : []),
    allow: () => [],
    oneProcess: version >= 22 ? ["--experimental-test-isolation=none"] : undefined,
    configFile: version >= 22 ? (file) => ["--no-warnings", `--experimental-config-file=${file}`] : undefined,
    withGc: (args) => ["--expose-gc", ...args],
    coverage: ["--experimental-test-coverage"],
  };
}

const denoPreload = (files) =>
  each("--preload", ["./node_modules/internal-mocker/dist/deno-register.js", ...files]);
const deno = {
  name: "deno",
  family: "deno",
  binary: scoped("@deno", "deno"),
  oneFlag: ["test", "--import-map", "node_modules/internal-mocker/import_map.json"],
  bareTest: ["test", "-A", "--no-check"],
  // Started by Deno's node:child_process, a command that names no permission would get them all.
  asChild: ([command, ...rest]) =>
    command === "test" && !rest.includes("-A") ? [command, "--deny-ffi", ...rest] : [command, ...rest],
  inRunner: () => [],
  preloadFlag: "--preload",
  bareRun: ["run", "-A"],
  ownPreload: (file) => ["test", "-A", "--no-check", "--preload", file],
  test: (files = []) => ["test", "-A", "--no-check", ...denoPreload(files)],
  run: (files = []) => ["run", "-A", ...denoPreload(files)],
  report: (file) => [`--junit-path=${file}`],
  allow: (permission) => [`--allow-${permission}`],
  withGc: (args) => [...args, "--v8-flags=--expose-gc"],
  shuffle: (seed) => [`--shuffle=${seed}`],
  coverage: ["--coverage"],
};

const bunPreload = (files) => each("--preload", ["internal-mocker/register", ...files]);
const bun = {
  name: "bun",
  family: "bun",
  binary: scoped("@oven", "bin/bun"),
  oneFlag: ["test", "--preload", "internal-mocker/register"],
  bareTest: ["test"],
  inRunner: () => [],
  preloadFlag: "--preload",
  bareRun: ["--no-install"],
  ownPreload: (file) => ["test", "--preload", file],
  test: (files = []) => ["test", "--timeout=60000", ...bunPreload(files)],
  run: (files = []) => ["--no-install", ...bunPreload(files)],
  report: (file) => ["--reporter=junit", `--reporter-outfile=${file}`],
  allow: () => [],
  oneProcess: [],
  withGc: (args) => args,
  shuffle: (seed) => ["--randomize", `--seed=${seed}`],
  coverage: ["--coverage"],
};

export const runtimes = [node(20), node(22), node(24), node(26), deno, bun];

/** One of each family, for the three commands. */
export const families = [runtimes[2], deno, bun];

/** The runtime that this process is. */
export const runtime = process.versions.bun
  ? bun
  : process.versions.deno
    ? deno
    : { ...node(Number.parseInt(process.versions.node, 10)), binary: process.execPath };
