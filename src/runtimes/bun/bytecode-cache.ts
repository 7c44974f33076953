import type * as Fs from "node:fs";

// Parsing is half of our start-up, and Bun keeps bytecode only for a file that its bundler has made. This runs before
// all else of ours, and so imports none of it.

const fs: typeof Fs = process.getBuiltinModule("node:fs");

const ENTRY = "runtimes/bun/start.js";
/** The cached file has this one's name, which users see in stacks, and its URL, so that a later import shares its instance. */
const PART = "interception.js";
const SOURCES: readonly string[] = [ENTRY, "lib/runtimes.js", `lib/${PART}`];

function bundle(dist: string, url: string, into: string): void {
  const { success } = Bun.spawnSync({
    cmd: [
      ...[process.execPath, "build", `./${ENTRY}`, "--target=bun", "--format=cjs", "--bytecode"],
      ...[`--outdir=${into}`, `--entry-naming=${PART}`, '--banner="use strict";'],
      ...["--define", `import.meta.url=${JSON.stringify(url)}`, "--define", "import.meta.resolve=undefined"],
    ],
    cwd: dist,
    // None of the user's options, and Bun's own commands even in a compiled program.
    env: { BUN_BE_BUN: "1" },
  });
  // With this in its place, no later start tries again.
  if (!success) fs.writeFileSync(`${into}/${PART}`, `import "../../${ENTRY}";\n`);
}

/** The cached file, which is made if need be. Its folder is named for all that it depends on. */
function cached(dist: string, url: string): string {
  const seed = Bun.hash(`${Bun.revision} ${process.arch} ${url}`);
  const hash = SOURCES.reduce((sum, name) => Bun.hash(fs.readFileSync(`${dist}/${name}`), sum), seed);
  const folder = `${dist}/lib/bun-${hash.toString(36)}.cache`;
  if (!fs.existsSync(folder)) {
    const partial = `${folder}.${process.pid}.${process.hrtime.bigint()}`;
    fs.mkdirSync(partial);
    try {
      bundle(dist, url, partial);
      fs.renameSync(partial, folder);
    } finally {
      fs.rmSync(partial, { recursive: true, force: true });
    }
  }
  fs.accessSync(`${folder}/${PART}`, fs.constants.R_OK);
  return `${folder}/${PART}`;
}

/** The file to run in place of the `register.js` beside `importer`, if there can be one. */
export function cachedRegister({ dirname, url }: ImportMeta): string | undefined {
  if (process.env.NODE_DISABLE_COMPILE_CACHE) return undefined;
  try {
    return cached(dirname, `${url.slice(0, url.lastIndexOf("/"))}/lib/${PART}`);
  } catch {
    // The package's folder may be read-only, another process may have been first, or we are part of a bundle.
    return undefined;
  }
}
