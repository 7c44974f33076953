import { isCallable, isObject } from "../../core/callable.ts";
import { userGlobal } from "../../core/realm.ts";
import { runtimeName } from "../../core/runtime.ts";
import { followOnBun } from "./bun.ts";
import { followOnDeno } from "./deno.ts";
import { addStarters, type Variables, withEnv } from "./starters.ts";

/** Has the readers that don't go through `process.env` see what a test has set there. */
export function followVariables(variables: Variables): void {
  // The runtime knows only the system's list.
  const differ = (): boolean =>
    process.env === variables.view || (userGlobal().process !== process && variables.areChanged());
  // The options come after the command and its arguments, and before the callback; any of those may be left out.
  addStarters(
    differ,
    "node:child_process",
    "spawn spawnSync exec execSync execFile execFileSync fork",
    ([command, ...rest]) => [
      command,
      ...rest.filter(Array.isArray),
      withEnv(rest.find((arg) => isObject(arg) && !Array.isArray(arg) && !isCallable(arg))),
      ...rest.filter(isCallable),
    ],
  );
  addStarters(differ, "node:worker_threads", "Worker", ([script, options]) => [script, withEnv(options)]);
  if (runtimeName === "deno") followOnDeno(variables);
  if (runtimeName === "bun") followOnBun(variables);
}
