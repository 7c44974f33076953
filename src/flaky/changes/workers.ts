import { isObject } from "../../core/callable.ts";
import { env, WORLD } from "../../core/environment.ts";
import { ownFileName, ownPath } from "../../core/stack.ts";
import { workerArguments } from "../../processes/children/carriers.ts";
import type { Named, Probe } from "./probe.ts";

export const WORKER: Named = ["node:worker_threads", "Worker"];

/** No preload runs before a worker's source. This goes on its first line, after any "use strict". */
function withStart(source: string): string {
  const entry = JSON.stringify(ownPath + ownFileName("entries/inherited"));
  const start = `process.getBuiltinModule("node:module").createRequire(${entry})(${entry});`;
  return source.replace(/^(\s*(["'])use strict\2)?/, (directive) => `${directive};${start}`);
}

/** Has the workers that the suite starts take part in the run. */
export function reachWorkers(probe: Probe): void {
  probe.tap([WORKER], (call, next) => {
    if (probe.anyPlaceOf(call) === undefined) return next(call);
    const [script, options] = call.args;
    const isSource = isObject(options) && options.eval && typeof script === "string";
    return next({
      ...call,
      args: isSource ? [withStart(script), options] : workerArguments(call.args, env(WORLD) ?? ""),
    });
  });
}
