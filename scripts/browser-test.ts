// Runs the Playwright test in the Chromium that CHROMIUM names, or that is on the PATH.
import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import path from "node:path";
import { checkout } from "../tests/support/project.js";
import { node24 } from "../tests/support/runtimes.js";
import { installPacked } from "./pack.ts";

const onPath: string[] = (process.env.PATH ?? "")
  .split(path.delimiter)
  .flatMap((folder) =>
    ["chromium", "chromium-browser", "google-chrome"].map((name) => path.join(folder, name)),
  );
const browser: string | undefined = process.env.CHROMIUM ?? onPath.find((file) => existsSync(file));
if (!browser) throw new Error("No Chromium was found. Install it, or set CHROMIUM to its path.");

await installPacked();
const options = {
  cwd: path.join(checkout, "tests"),
  env: { ...process.env, CHROMIUM: browser },
  stdio: "inherit",
} as const;
process.exitCode = spawnSync(node24.binary, [...node24.oneFlag, "browser/page.test.js"], options).status ?? 1;
