import { addHandlerAt } from "../../api/prepare.ts";
import type { Call } from "../../calls/call.ts";
import { unmocked } from "../../core/bypass.ts";
import { isCallable, isObject } from "../../core/callable.ts";
import type { Slot } from "../../core/scope.ts";
import { stateOf } from "../../fakes/clock/changes.ts";
import { GLOBAL } from "../../interception/module-objects.ts";
import { environmentFor, workerArguments } from "../../runtimes/children.ts";
import { env } from "../../runtimes/variables.ts";
import { captureWorld } from "./world.ts";

export const INHERITS: Slot<true> = { key: "children", copy: () => true };

export type Options = { env?: Record<string, string | undefined> };

/** `merges` says that the function lays `env` over the parent's environment, and doesn't replace it. */
export function withWorld({ scope }: Call, options: Options | undefined, merges = false): Options {
  const base = options?.env ?? (merges ? {} : process.env);
  const { zone } = stateOf(scope);
  const { NODE_OPTIONS, BUN_OPTIONS } = merges
    ? { NODE_OPTIONS: env("NODE_OPTIONS"), BUN_OPTIONS: env("BUN_OPTIONS"), ...base }
    : base;
  // TZ is for the programs that aren't JavaScript.
  return {
    ...options,
    env: {
      ...base,
      ...(zone && { TZ: zone }),
      ...environmentFor(captureWorld(scope), { NODE_OPTIONS, BUN_OPTIONS }),
    },
  };
}

/** The options come after the command and its arguments, and before the callback; any of those may be left out. */
function childProcessArguments(call: Call): unknown[] {
  const [command, ...rest] = call.args;
  const options = rest.find((arg) => isObject(arg) && !Array.isArray(arg) && !isCallable(arg));
  return [
    command,
    ...rest.filter(Array.isArray),
    withWorld(call, options as Options),
    ...rest.filter(isCallable),
  ];
}

const toWorker = (call: Call): unknown[] => workerArguments(call.args, captureWorld(call.scope));

/** Has these functions called with the arguments that `adjust` gives, in a scope whose children inherit. */
export function addStarters(module: string, names: string, adjust: (call: Call) => unknown[]): void {
  for (const name of names.split(" ")) {
    addHandlerAt(module, name, {
      name: "children",
      slot: INHERITS,
      tap: (call, next) => next({ ...call, args: unmocked(() => adjust(call)) }),
    });
  }
}

/** Hands the world down through the ways to start a child that all runtimes have. */
export function tapStarters(): void {
  addStarters(
    "node:child_process",
    "spawn spawnSync exec execSync execFile execFileSync fork",
    childProcessArguments,
  );
  addStarters(GLOBAL, "Worker", toWorker);
  addStarters("node:worker_threads", "Worker", toWorker);
}
