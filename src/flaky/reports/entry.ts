import type * as WorkerThreads from "node:worker_threads";
import { env, mayReadEnv } from "../../core/environment.ts";
import { realPath } from "../../core/real-files.ts";
import { builtin, interception } from "../../core/state.ts";
import { TESTING } from "./report.ts";

const PACKAGE_MANAGER = /[\\/]\.?(yarn|pnpm|corepack)\b|[\\/]np[mx]-cli\.js$/;

function realEntry(): string {
  const entry = interception.host?.mainFile() ?? "";
  return entry && realPath(entry);
}

/** Whether this process is a package manager's own program, and not a package in its store. */
export function isPackageManager(): boolean {
  return /[\\/](np[mx]-cli|yarn(pkg|-[\d.]+)?|pnp[mx]|corepack)(\.[cm]?js)?$/.test(realEntry());
}

const testing: string | undefined = env(TESTING);

/** Whether a test has started this process or worker. */
export function isBelowTest(): boolean {
  if (!testing) return false;
  return (
    testing !== String(process.pid) || !builtin<typeof WorkerThreads>("node:worker_threads").isMainThread
  );
}

let isMarked = false;

/** Marks each process that this one starts from now on as the child of a test. */
export function markChildren(): void {
  if (!isMarked && !testing && mayReadEnv(TESTING)) process.env[TESTING] = String(process.pid);
  isMarked = true;
}

let isProjectProgram: boolean | undefined;

/** Whether this process runs a program of the project's, and not a package manager or a runner. */
export function runsProjectFile(): boolean {
  if (!interception.host?.mainFile()) return false;
  isProjectProgram ??= !realEntry().includes("node_modules") && !PACKAGE_MANAGER.test(realEntry());
  return isProjectProgram;
}
