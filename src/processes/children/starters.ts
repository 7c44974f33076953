import type * as ChildProcess from "node:child_process";
import type { Call } from "../../calls/call.ts";
import { addHandlerAt } from "../../calls/handler-at.ts";
import { dataOf } from "../../calls/user-values.ts";
import { unmocked } from "../../core/bypass.ts";
import { isCallable, isObject } from "../../core/callable.ts";
import { env } from "../../core/environment.ts";
import { INHERITS } from "../../core/inheritance.ts";
import { callScope } from "../../core/running.ts";
import type { Scope } from "../../core/scope.ts";
import { builtin, bypass } from "../../core/state.ts";
import { stateOf } from "../../fakes/clock/changes.ts";
import { refreshImports } from "../../interception/binding.ts";
import { GLOBAL } from "../../interception/module-objects.ts";
import { hookAt } from "../../interception/registry.ts";
import { environmentFor, workerArguments } from "./carriers.ts";
import { captureWorld } from "./world.ts";

export type Environment = Record<string, string | undefined>;

/** `given` with what hands a scope's world down. `merges` says that it will be laid over the parent's environment. */
export function environmentWith(scope: Scope, given: Environment | undefined, merges = false): Environment {
  const base = { ...(given ?? (merges ? {} : process.env)) };
  return unmocked(() => {
    const { zone } = stateOf(scope);
    const { NODE_OPTIONS, BUN_OPTIONS } = merges
      ? { NODE_OPTIONS: env("NODE_OPTIONS"), BUN_OPTIONS: env("BUN_OPTIONS"), ...base }
      : base;
    // TZ is for the programs that aren't JavaScript.
    return {
      ...base,
      ...(zone && { TZ: zone }),
      ...environmentFor(captureWorld(scope), { NODE_OPTIONS, BUN_OPTIONS }),
    };
  });
}

export function withWorld({ scope }: Call, options: unknown, merges = false): object {
  const copy: { env?: Environment } = { ...(options as object) };
  return { ...copy, env: environmentWith(scope, copy.env, merges) };
}

/** The scope that hands its world to a child that starts now, for the hooks that no call passes through. */
export function inheritingScope(): Scope | undefined {
  const scope = callScope();
  return bypass.depth === 0 && scope.kind !== "real" && scope.find(INHERITS) ? scope : undefined;
}

/** The options come after the command and its arguments, and before the callback; any of those may be left out. */
function childProcessArguments(call: Call): unknown[] {
  const [command, ...rest] = call.args;
  const options = rest.find((arg) => isObject(arg) && !Array.isArray(arg) && !isCallable(arg));
  return [command, ...rest.filter(Array.isArray), withWorld(call, options), ...rest.filter(isCallable)];
}

export function toWorker(scope: Scope, [script, options]: unknown[]): unknown[] {
  const copy: Record<string, unknown> = { ...(options as object) };
  for (const key of ["env", "execArgv", "preload"]) if (key in copy) copy[key] = dataOf(copy[key]);
  const given = [script, copy];
  return unmocked(() => workerArguments(given, captureWorld(scope)));
}

type Spawn = { envPairs?: string[] };

/** The undocumented step that every asynchronous start ends in takes its environment as a list. */
function spawnArguments(scope: Scope, options: Spawn): unknown[] {
  const pairs = options.envPairs?.map((pair) => pair.split(/=(.*)/s, 2));
  const variables = Object.entries(environmentWith(scope, pairs && Object.fromEntries(pairs)));
  return [
    {
      ...options,
      envPairs: variables.filter(([, value]) => value !== undefined).map((pair) => pair.join("=")),
    },
  ];
}

/** `cluster.fork` calls a `fork` that it has saved, and a named import of it can't be reached everywhere. */
export function onClusterFork(adjust: (scope: Scope, options: Spawn) => unknown[]): void {
  const { prototype } = builtin<typeof ChildProcess>("node:child_process").ChildProcess;
  hookAt(prototype, "spawn", (real, self, args) => {
    const options = args[0] as Spawn | undefined;
    const scope = options?.envPairs?.some((pair) => pair.startsWith("NODE_UNIQUE_ID=")) && inheritingScope();
    return Reflect.apply(real, self, scope ? adjust(scope, options as Spawn) : args);
  });
}

/** Has these functions called with the arguments that `adjust` gives, in a scope whose children inherit. */
export function addStarters(module: string, names: string, adjust: (call: Call) => unknown[]): void {
  for (const name of names.split(" ")) {
    addHandlerAt(module, name, {
      name: "children",
      slot: INHERITS,
      tap: (call, next) => next({ ...call, args: adjust(call) }),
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
  addStarters(GLOBAL, "Worker", ({ scope, args }) => toWorker(scope, args));
  addStarters("node:worker_threads", "Worker", ({ scope, args }) => toWorker(scope, args));
  onClusterFork(spawnArguments);
  addStarters("node:child_process", "ChildProcess.prototype.spawn", ({ scope, args }) =>
    isObject(args[0]) ? spawnArguments(scope, args[0]) : args,
  );
  addStarters("node:process", "execve", ({ scope, args: [file, words = [], variables] }) => [
    file,
    words,
    environmentWith(scope, variables as Environment | undefined),
  ]);
  refreshImports();
}
