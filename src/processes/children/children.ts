import { change } from "../../api/change.ts";
import { addHandlerAt, checkIntercepting } from "../../api/prepare.ts";
import type { Call } from "../../calls/call.ts";
import { unmocked } from "../../core/bypass.ts";
import { isCallable, isObject } from "../../core/callable.ts";
import type { Slot } from "../../core/scope.ts";
import { once } from "../../core/shared.ts";
import { stateOf } from "../../fakes/clock/changes.ts";
import { GLOBAL } from "../../interception/module-objects.ts";
import { environmentFor, workerArguments } from "../../runtimes/children.ts";
import { env } from "../../runtimes/variables.ts";
import { captureWorld } from "./world.ts";

const INHERITS: Slot<true> = { key: "children", copy: () => true };

type Options = { env?: Record<string, string | undefined> };

/** `merges` says that the function lays `env` over the parent's environment, and doesn't replace it. */
function withWorld({ scope }: Call, options: Options | undefined, merges = false): Options {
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

function bunArguments(call: Call): unknown[] {
  const [first, options] = call.args;
  return Array.isArray(first)
    ? [first, withWorld(call, options as Options)]
    : [withWorld(call, first as Options)];
}

const toWorker = (call: Call): unknown[] => workerArguments(call.args, captureWorld(call.scope));

const STARTERS: [module: string, names: string, adjust: (call: Call) => unknown[]][] = [
  ["node:child_process", "spawn spawnSync exec execSync execFile execFileSync fork", childProcessArguments],
  [GLOBAL, "Bun.spawn Bun.spawnSync", bunArguments],
  [GLOBAL, "Deno.Command", (call) => [call.args[0], withWorld(call, call.args[1] as Options, true)]],
  [GLOBAL, "Worker", toWorker],
  ["node:worker_threads", "Worker", toWorker],
];

function tapStarters(): void {
  for (const [module, names, adjust] of STARTERS) {
    for (const name of names.split(" ")) {
      addHandlerAt(module, name, {
        name: "children",
        slot: INHERITS,
        tap: (call, next) => next({ ...call, args: unmocked(() => adjust(call)) }),
      });
    }
  }
}

/**
 * Hands a test's state to the processes and workers that it starts.
 *
 * ```ts
 * import assert from "node:assert";
 * import { execSync } from "node:child_process";
 * import { children } from "internal-mocker/children";
 * import { clock } from "internal-mocker/clock";
 *
 * clock.setZone("Asia/Tokyo");
 * children.inherit();
 * assert.equal(execSync("date +%z", { encoding: "utf8" }), "+0900\n");
 * ```
 */
export const children = {
  /** From here on in this test, each child and worker starts with its clock, zone, locale, seed, hosts and plain conditions. */
  inherit(): void {
    change("children.inherit", (scope) => {
      checkIntercepting("children.inherit");
      captureWorld(scope);
      once("childHandlers", tapStarters);
      scope.set(INHERITS, true);
    });
  },
};
