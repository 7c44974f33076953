// Installs whatever is missing, builds, and runs scripts/<name>.ts. It needs nothing but Node and npm.
import { spawnSync } from "node:child_process";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { fileURLToPath } from "node:url";

const root = fileURLToPath(new URL("..", import.meta.url));

function run(command, args, cwd = root) {
  const { status, error } = spawnSync(command, args, { cwd, stdio: "inherit" });
  if (error) throw error;
  if (status !== 0) process.exit(status ?? 1);
}

function install(folder, ...flags) {
  const lock = readFileSync(path.join(root, folder, "package-lock.json"), "utf8");
  const stamp = path.join(root, folder, "node_modules/.installed-lock");
  if (existsSync(stamp) && readFileSync(stamp, "utf8") === lock) return;
  console.log(`Installing the packages of ${path.join(folder, "package.json")}`);
  run(
    "npm",
    ["ci", "--ignore-scripts", "--include=dev", "--loglevel=error", ...flags],
    path.join(root, folder),
  );
  writeFileSync(stamp, lock);
}

const [name, ...args] = process.argv.slice(2);
install(".");
install("tests");
install("tests/versions");
// Without links, no Node from here takes over the name `node`.
install("tests/runtimes", "--no-bin-links");
if (name === "bench") install("bench");
if (name !== "install") {
  run(process.execPath, ["--import", "tsx", "scripts/build.ts"]);
  run(process.execPath, ["--import", "tsx", `scripts/${name}.ts`, ...args]);
}
