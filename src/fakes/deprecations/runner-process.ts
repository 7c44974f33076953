import type * as WorkerThreads from "node:worker_threads";
import { runtimeName } from "../../core/runtime.ts";
import { builtin } from "../../core/state.ts";

/** The process that runs all the test files. `isOwn` says that this code is its main thread, and so ends last. */
export interface RunnerProcess {
  pid: number;
  isOwn: boolean;
}

/** Undefined where the files can't share anything, for want of a permission. */
export function runnerProcess(): RunnerProcess | undefined {
  if (runtimeName === "deno") {
    const names = ["read", "write", "env", "run"] as const;
    // Each file has an isolate of its own, and none is told that it is the last.
    return names.every((name) => Deno.permissions.querySync({ name }).state === "granted")
      ? { pid: process.pid, isOwn: false }
      : undefined;
  }
  const { env } = process;
  if (!builtin<typeof WorkerThreads>("node:worker_threads").isMainThread)
    return { pid: process.pid, isOwn: false };
  const isChild =
    runtimeName === "bun"
      ? env.BUN_TEST_WORKER_ID
      : env.NODE_TEST_CONTEXT ||
        env.VITEST_WORKER_ID ||
        env.MOCHA_WORKER_ID ||
        (env.JEST_WORKER_ID && process.send);
  if (isChild) return { pid: process.ppid, isOwn: false };
  // With --isolate, Bun loads all of this again for each file.
  return { pid: process.pid, isOwn: runtimeName !== "bun" };
}
