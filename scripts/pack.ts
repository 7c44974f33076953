import { execFileSync } from "node:child_process";
import { mkdirSync, readdirSync, readFileSync, rmSync, symlinkSync } from "node:fs";
import path from "node:path";
import { checkout, inFolder, packed } from "../tests/support/project.js";

/** Unpacks `npm pack` where the tests import it, so that they run what users get. */
export function installPacked(): Promise<void> {
  return inFolder((folder: string) => {
    execFileSync("npm", ["pack", "--ignore-scripts", "--loglevel=error", "--pack-destination", folder], {
      cwd: checkout,
    });
    rmSync(packed, { recursive: true, force: true });
    mkdirSync(packed, { recursive: true });
    execFileSync("tar", [
      "-xzf",
      path.join(folder, readdirSync(folder)[0]),
      "-C",
      packed,
      "--strip-components=1",
    ]);
    // The tests' own packages may bring other versions of these.
    const { dependencies } = JSON.parse(readFileSync(path.join(packed, "package.json"), "utf8"));
    for (const name of Object.keys(dependencies)) {
      const link = path.join(packed, "node_modules", name);
      mkdirSync(path.dirname(link), { recursive: true });
      symlinkSync(path.join(checkout, "node_modules", name), link);
    }
  });
}
