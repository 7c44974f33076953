import { spawnSync } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { fileURLToPath } from "node:url";
import { runtime } from "./runtimes.js";

export const checkout = fileURLToPath(new URL("../..", import.meta.url));
/** The contents of `npm pack`, which the test script unpacks here. */
export const packed = path.join(checkout, "tests/node_modules/internal-mocker");

const readManifest = (folder) => JSON.parse(fs.readFileSync(path.join(folder, "package.json"), "utf8"));

/** An empty folder that is removed with `[Symbol.dispose]` or `remove`. */
export function temporaryFolder() {
  const root = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), "internal-mocker-")));
  return { root, remove: () => fs.rmSync(root, { recursive: true, force: true }) };
}

/** Gives `fn` an empty folder for as long as it runs. */
export async function inFolder(fn) {
  const { root, remove } = temporaryFolder();
  try {
    return await fn(root);
  } finally {
    remove();
  }
}

function link(root, name, from) {
  const at = path.join(root, "node_modules", name);
  fs.mkdirSync(path.dirname(at), { recursive: true });
  fs.symlinkSync(path.join(checkout, from, "node_modules", name), at);
}

/** A copy made of hard links, where both folders are on one disk. Replace a file of it, and never change one. */
function linkTree(from, to) {
  fs.mkdirSync(to, { recursive: true });
  for (const entry of fs.readdirSync(from, { withFileTypes: true })) {
    const [source, target] = [`${from}/${entry.name}`, `${to}/${entry.name}`];
    if (entry.isDirectory()) linkTree(source, target);
    else if (entry.isSymbolicLink()) fs.symlinkSync(fs.readlinkSync(source), target);
    else {
      try {
        fs.linkSync(source, target);
      } catch (error) {
        if (error.code !== "EXDEV") throw error;
        fs.copyFileSync(source, target);
      }
    }
  }
}

function environment(extra) {
  const inherited = Object.entries(process.env).filter(
    ([name]) => !/^(NODE_|INTERNAL_MOCKER_|CI$|RUST_|FORCE_COLOR)/.test(name),
  );
  return {
    ...Object.fromEntries(inherited),
    NO_COLOR: "1",
    DENO_NO_UPDATE_CHECK: "1",
    DO_NOT_TRACK: "1",
    // The runners start hundreds of times.
    ...(process.env.TEST_CACHE && { NODE_COMPILE_CACHE: process.env.TEST_CACHE }),
    ...extra,
  };
}

/**
 * Gives `fn` a user's project outside the checkout: these files, the packed package, and links to the
 * package's declared dependencies and to the tests' own. `versions` names those to take in their other major version.
 */
export function inProject(files, fn, versions = []) {
  return inFolder((root) => {
    const own = Object.keys(readManifest(packed).dependencies);
    const forTests = Object.keys(readManifest(path.join(checkout, "tests")).devDependencies).filter(
      (name) => !own.includes(name) && fs.existsSync(path.join(checkout, "tests/node_modules", name)),
    );
    linkTree(packed, path.join(root, "node_modules/internal-mocker"));
    for (const name of [...own, "@types/node", "tsx"]) link(root, name, ".");
    for (const name of forTests) link(root, name, versions.includes(name) ? "tests/versions" : "tests");
    const dependencies = Object.fromEntries(["internal-mocker", ...forTests].map((name) => [name, "*"]));
    const write = (name, text) => {
      fs.mkdirSync(path.dirname(path.join(root, name)), { recursive: true });
      // It may be a hard link to a file of the package.
      fs.rmSync(path.join(root, name), { force: true });
      fs.writeFileSync(path.join(root, name), text);
    };
    write(".tmp/.keep", "");
    write("package.json", JSON.stringify({ type: "module", dependencies }));
    for (const [name, text] of Object.entries(files)) write(name, text);
    const options = (env) => ({
      cwd: root,
      env: environment({ DENO_DIR: path.join(root, ".deno"), TMPDIR: path.join(root, ".tmp"), ...env }),
    });
    const run = (args, { on = runtime, env, cwd = root } = {}) => {
      const result = spawnSync(on.binary, on.asChild?.(args) ?? args, {
        ...options(env),
        cwd,
        encoding: "utf8",
        timeout: 110_000,
        maxBuffer: 2 ** 28,
      });
      return {
        status: result.status,
        stdout: result.stdout,
        output: `${result.stdout}${result.stderr}${result.error ?? ""}`,
      };
    };
    const cli = (args, { on = runtime, env } = {}) =>
      run([...on.bareRun, "node_modules/internal-mocker/dist/cli.js", ...args], { on, env });
    return fn({
      root,
      run,
      cli,
      write,
      options,
      read: (name) => fs.readFileSync(path.join(root, name), "utf8"),
    });
  });
}

/** The files under a folder of the checkout, by their paths in it. */
export function filesOf(folder) {
  const root = path.join(checkout, folder);
  const names = fs
    .readdirSync(root, { recursive: true })
    .filter((name) => fs.statSync(path.join(root, name)).isFile());
  return Object.fromEntries(names.map((name) => [name, fs.readFileSync(path.join(root, name), "utf8")]));
}
