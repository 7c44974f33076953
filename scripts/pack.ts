import { execFileSync } from "node:child_process";
import { mkdirSync, readdirSync, rmSync } from "node:fs";
import path from "node:path";
import { checkout, inFolder, packed } from "../tests/support/project.js";

/** Unpacks `npm pack` where the tests import it, so that they run what users get. */
export function installPacked(): Promise<void> {
  return inFolder((folder: string) => {
    execFileSync("npm", ["pack", "--ignore-scripts", "--loglevel=error", "--pack-destination", folder], {
      cwd: checkout,
    });
    rmSync(packed, { recursive: true, force: true });
    mkdirSync(packed);
    execFileSync("tar", [
      "-xzf",
      path.join(folder, readdirSync(folder)[0]),
      "-C",
      packed,
      "--strip-components=1",
    ]);
  });
}
