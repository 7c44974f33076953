// The one place that knows how the runtimes are found, started and told apart.
import { execFileSync } from "node:child_process";
import { existsSync, readdirSync } from "node:fs";
import path from "node:path";
import { fileURLToPath } from "node:url";

const installed = fileURLToPath(new URL("../runtimes/node_modules", import.meta.url));

/** Whether this is `npm run test:all`, which has every runtime and package, and runs the slowest tests. */
export const isMatrix = process.env.TEST_ALL === "1";

function scoped(scope, file) {
  if (!existsSync(path.join(installed, scope))) return undefined;
  const folders = readdirSync(path.join(installed, scope)).sort((a, b) => a.length - b.length);
  return folders.map((folder) => path.join(installed, scope, folder, file)).find((at) => existsSync(at));
}

const each = (flag, values) => values.flatMap((value) => [flag, value]);

/** `release` is as "22.18.0". A major version alone stands for its latest release. */
function node(
  release,
  name,
  binary = path.join(installed, `${name}-${process.platform}-${process.arch}/bin/node`),
) {
  const [version, minor = Infinity, patch = 0] = release.split(".").map(Number);
  /** Whether it has a feature that these releases brought to their major versions, and that all later ones have. */
  const hasSince = (...firsts) =>
    version > firsts.at(-1)[0] ||
    firsts.some(([a, b, c = 0]) => version === a && (minor > b || (minor === b && patch >= c)));
  const preload = (files) => each("--import", ["internal-mocker/register", ...files]);
  return {
    name,
    family: "node",
    version,
    binary,
    /** Its `module.registerHooks` is missing or unsound, so the package uses `module.register`. */
    hasLoaderThread: !hasSince([22, 22, 3], [24, 11, 1]),
    /** An older release of 22, 23 or 24, with quirks that Node has mended since. */
    isEarly: version >= 22 && !hasSince([22, 22, 3], [24, 11, 1]),
    warnsOfRequiredEsm: !hasSince([20, 19], [22, 13], [23, 5]),
    stripsTypes: hasSince([22, 18], [23, 6]),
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
    shuffle: (seed) =>
      execFileSync(binary, ["--help"]).includes("--test-random-seed") ? [`--test-random-seed=${seed}`] : [],
    atOnce: (count) => [`--test-concurrency=${count}`],
    allow: () => [],
    oneProcess: version >= 22 ? ["--experimental-test-isolation=none"] : undefined,
    configFile: hasSince([22, 16], [23, 10])
      ? (file) => ["--no-warnings", `--experimental-config-file=${file}`]
      : undefined,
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

export const node24 = node("24", "node24");

export const runtimes = [node("20", "node20"), node("22", "node22"), node24, node("26", "node26"), deno, bun];

/** Older releases that the package supports. The matrix gives them a short test. */
export const earlyNodes = [
  node("22.12.0", "node22.12"),
  node("22.18.0", "node22.18"),
  node("24.4.1", "node24.4"),
];

/** The runtime that this process is. */
export const runtime = process.versions.bun
  ? bun
  : process.versions.deno
    ? deno
    : node(process.versions.node, `node${Number.parseInt(process.versions.node, 10)}`, process.execPath);

/** One of each family, for the three commands. */
export const families = [runtime.family === "node" ? runtime : node24, deno, bun];
