import type * as Diagnostics from "node:diagnostics_channel";
import type * as WorkerThreads from "node:worker_threads";
import { addHandlerAt } from "../../calls/handler-at.ts";
import { PRELOAD } from "../../core/deno.ts";
import { INHERITS } from "../../core/inheritance.ts";
import type { Scope } from "../../core/scope.ts";
import { builtin } from "../../core/state.ts";
import { unsupported } from "../../fakes/unserved.ts";
import { inheritingScope, toWorker } from "./starters.ts";

// Deno links a static import of node:worker_threads to the real class, whatever the import map says. Without a
// preload, nothing of ours has run by then. So this steps into the real constructor, which copies the environment
// data, then calls `toString` on the script's name, and at last announces the worker. That order is undocumented.

/** Stands for the script of a worker that is given its source. */
const EVAL_SCRIPT = "data:text/javascript,";

let isThroughWrapper = false;
/** Set from the first of those steps until the second. */
let disarm: (() => void) | undefined;

function redirectNextScript(scope: Scope): void {
  const saved = [String.prototype, URL.prototype].map((holder: object) => ({
    holder,
    real: holder.toString,
  }));
  const restore = (): void => {
    for (const { holder, real } of saved) holder.toString = real;
    disarm = undefined;
  };
  disarm = restore;
  // The constructor may throw in between.
  queueMicrotask(() => disarm?.());
  for (const { holder } of saved) {
    holder.toString = function (this: object): string {
      restore();
      return String(toWorker(scope, [this, { eval: String(this) === EVAL_SCRIPT }])[0]);
    };
  }
}

function refuseIfMissed(message: unknown): void {
  if (!disarm) return;
  disarm();
  const { worker } = message as { worker: WorkerThreads.Worker };
  const error = unsupported("Worker", {
    reason: "can't inherit anything under the import map alone in this version of Deno",
    remedy: `Add ${PRELOAD} to the command.`,
  });
  process.nextTick(() => {
    worker.terminate();
    worker.emit("error", error);
  });
}

/** Hands the world to the workers that are made with the real class. */
export function followLinkedWorkers(): void {
  addHandlerAt("node:worker_threads", "Worker", {
    name: "linked workers",
    slot: INHERITS,
    tap(call, next): unknown {
      isThroughWrapper = true;
      try {
        return next(call);
      } finally {
        isThroughWrapper = false;
      }
    },
  });
  builtin<typeof Diagnostics>("node:diagnostics_channel").subscribe("worker_threads", refuseIfMissed);
  builtin<typeof WorkerThreads>("node:worker_threads").setEnvironmentData("internal-mocker", {
    get isStarting(): boolean {
      const scope = isThroughWrapper ? undefined : inheritingScope();
      if (scope) redirectNextScript(scope);
      return true;
    },
  });
}
