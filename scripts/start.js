// Installs what scripts/<name>.ts needs, builds, and runs it. It needs nothing but Node and npm.
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";

const root = fileURLToPath(new URL("..", import.meta.url));

/** The packages of tests/package.json that `npm test` does without. */
const MATRIX_PACKAGES = [
  "@playwright/test",
  "playwright-core",
  "@yarnpkg/cli-dist",
  "ava",
  "jasmine",
  "libtap",
];
const DEMO_PACKAGES = ["fs-extra", "p-retry", "uuid"];

function run(command, args, cwd = root) {
  const { status, error } = spawnSync(command, args, { cwd, stdio: "inherit" });
  if (error) throw error;
  if (status !== 0) process.exit(status ?? 1);
}

function read(...parts) {
  const file = path.join(root, ...parts);
  return fs.existsSync(file) ? fs.readFileSync(file, "utf8") : undefined;
}

function dependenciesOf(folder) {
  const manifest = JSON.parse(read(folder, "package.json"));
  return { ...manifest.dependencies, ...manifest.devDependencies, ...manifest.optionalDependencies };
}

const npmCi = (cwd, ...flags) =>
  run("npm", ["ci", "--ignore-scripts", "--include=dev", "--loglevel=error", ...flags], cwd);

const isInstalled = (folder) =>
  read(folder, "node_modules/.installed-lock") === read(folder, "package-lock.json");

function install(folder) {
  if (isInstalled(folder)) return;
  console.log(`Installing the packages of ${path.join(folder, "package.json")}`);
  npmCi(path.join(root, folder));
  fs.writeFileSync(
    path.join(root, folder, "node_modules/.installed-lock"),
    read(folder, "package-lock.json"),
  );
}

/** Moves packages from one node_modules folder to another, and leaves the others that are there. */
function movePackages(from, to) {
  fs.mkdirSync(to, { recursive: true });
  for (const name of fs.readdirSync(from).filter((each) => !each.startsWith("."))) {
    const [source, target] = [path.join(from, name), path.join(to, name)];
    if (name.startsWith("@")) {
      movePackages(source, target);
    } else {
      fs.rmSync(target, { recursive: true, force: true });
      fs.renameSync(source, target);
    }
  }
}

/**
 * Installs some of a folder's packages, in their locked versions. `npm ci` removes all that it isn't asked for,
 * so it runs in a folder of its own.
 */
function installSome(folder, names) {
  if (isInstalled(folder)) return;
  const lock = read(folder, "package-lock.json");
  const stamp = JSON.parse(read(folder, "node_modules/.installed-part") ?? "{}");
  const present = stamp.lock === lock ? stamp.names : [];
  const missing = names.filter((name) => !present.includes(name));
  if (missing.length === 0) return;
  console.log(`Installing ${missing.length} of the packages of ${path.join(folder, "package.json")}`);
  const all = dependenciesOf(folder);
  const dependencies = Object.fromEntries(missing.map((name) => [name, all[name]]));
  const modules = path.join(root, folder, "node_modules");
  const staging = path.join(modules, ".part");
  fs.mkdirSync(staging, { recursive: true });
  fs.writeFileSync(path.join(staging, "package.json"), JSON.stringify({ dependencies }));
  fs.writeFileSync(path.join(staging, "package-lock.json"), lock);
  npmCi(staging, "--no-bin-links");
  for (const name of [".installed-lock", ".installed-part"])
    fs.rmSync(path.join(modules, name), { force: true });
  movePackages(path.join(staging, "node_modules"), modules);
  fs.rmSync(staging, { recursive: true });
  fs.writeFileSync(
    path.join(modules, ".installed-part"),
    JSON.stringify({ lock, names: [...present, ...missing] }),
  );
}

/** Without names, it installs every runtime. */
function installRuntimes(names) {
  const system = `-${process.platform}-${process.arch}`;
  const packages = Object.keys(dependenciesOf("tests/runtimes")).filter((name) =>
    names ? names.includes(name.replace(system, "")) : name.endsWith(system) || !name.startsWith("node"),
  );
  installSome("tests/runtimes", packages);
}

function installAll() {
  install("tests");
  install("tests/versions");
  install("tests/older-vitest");
  installRuntimes();
}

const [name, ...args] = process.argv.slice(2);

const NEEDS = {
  install: installAll,
  test() {
    const { values } = parseArgs({ args, options: { on: { type: "string" } }, strict: false });
    if (values.all) return installAll();
    installSome(
      "tests",
      Object.keys(dependenciesOf("tests")).filter((each) => !MATRIX_PACKAGES.includes(each)),
    );
    const chosen = values.on?.split(",") ?? [];
    // The tests on Deno and Bun start our commands on Node 24.
    installRuntimes(chosen.flatMap((each) => (each.startsWith("node") ? each : [each, "node24"])));
  },
  demo() {
    installSome("tests", DEMO_PACKAGES);
    installRuntimes(["deno", "bun"]);
  },
  "install-check"() {
    installSome("tests", ["@yarnpkg/cli-dist"]);
    installRuntimes(["node20", "node24", "deno", "bun"]);
  },
  "browser-test"() {
    install("tests");
    installRuntimes(["node24"]);
  },
  bench() {
    installAll();
    install("bench");
  },
};

install(".");
NEEDS[name]?.();
if (name !== "install") {
  run(process.execPath, ["--import", "tsx", "scripts/build.ts"]);
  run(process.execPath, ["--import", "tsx", `scripts/${name}.ts`, ...args]);
}
