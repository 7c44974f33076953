import type * as Vm from "node:vm";
import { addHandlerAt } from "../../calls/handler-at.ts";
import { nodeModule, requireCache } from "../../core/builtins.ts";
import { unmocked } from "../../core/bypass.ts";
import { isObject } from "../../core/callable.ts";
import { path } from "../../core/common-builtins.ts";
import { env, WORLD } from "../../core/environment.ts";
import { toFile } from "../../core/project.ts";
import { prepareRealm } from "../../core/realm.ts";
import { once } from "../../core/shared.ts";
import { builtin } from "../../core/state.ts";
import { refreshImports } from "../../interception/binding.ts";
import { importLog } from "../../interception/loading.ts";
import { hookAt } from "../../interception/registry.ts";
import { tools } from "../../interception/shared.ts";
import { withOurOptions } from "../../processes/children/carriers.ts";
import { adaptEmbeddedMocha } from "../../runners/detection.ts";
import { runsProjectFile } from "./entry.ts";
import { send, TESTING } from "./report.ts";
import { runnerWithOtherOptions } from "./shell-options.ts";

/** Gives each `vm` context the same clock and randomness. */
function reachContexts(): void {
  const vm = builtin<typeof Vm>("node:vm");
  const { createContext } = vm;
  // The adapter of a runner that has realms sees to those itself.
  const reached = (context: Vm.Context): Vm.Context => {
    if (!tools.hasRealms) unmocked(() => prepareRealm(vm.runInContext("globalThis", context)));
    return context;
  };
  hookAt(vm, "createContext", (real, self, args) => reached(Reflect.apply(real, self, args) as Vm.Context));
  for (const [owner, index] of [
    [vm, 1],
    [vm.Script.prototype, 0],
  ] as const)
    hookAt(owner, "runInNewContext", (real, self, args) => {
      const given = args[index] ?? {};
      const isReady = typeof given !== "object" || args[index + 1] !== undefined || vm.isContext(given);
      return Reflect.apply(
        real,
        self,
        isReady ? args : Object.assign([...args], { [index]: reached(createContext(given)) }),
      );
    });
  refreshImports();
}

const JAVASCRIPT = /(^|[\\/\s"'&;])(node|deno|bun|npm|npx|pnpm|yarn|tsx)(\.exe|\.cmd)?(["'\s]|$)/;
const CARRIERS: readonly string[] = [WORLD, TESTING, "NODE_OPTIONS", "BUN_OPTIONS"];

/** A child's options, with what carries the run put back into their environment. Any other argument is itself. */
function withCarriers(arg: unknown, runsUs: boolean): unknown {
  if (!isObject(arg) || !isObject(arg.env)) return arg;
  const hasWorld = WORLD in arg.env;
  if (!hasWorld && !runsUs) return arg;
  const given = hasWorld
    ? arg.env
    : { ...Object.fromEntries(CARRIERS.map((key) => [key, env(key)])), ...arg.env };
  const NODE_OPTIONS = withOurOptions(given.NODE_OPTIONS);
  if (NODE_OPTIONS !== given.NODE_OPTIONS) return { ...arg, env: { ...given, NODE_OPTIONS } };
  return hasWorld ? arg : { ...arg, env: given };
}

/** A test that gives its child an environment of its own would leave that child out of the run, as would cross-env. */
function reachChildren(file: string): void {
  for (const name of "spawn spawnSync exec execSync execFile execFileSync fork".split(" "))
    addHandlerAt("node:child_process", name, {
      name: "report",
      tap(call, next): unknown {
        const [command] = call.args;
        const runsUs = name === "fork" || command === process.execPath || JAVASCRIPT.test(String(command));
        const missedRunner = call.scope.test() ? undefined : runnerWithOtherOptions(call.args.flat());
        if (missedRunner) send(file, { missedRunner });
        return next({ ...call, args: call.args.map((arg) => withCarriers(arg, runsUs)) });
      },
    });
}

/** Places are to be those of the source. These compile it, and leave Node's source maps off. */
function followSourceMaps(): void {
  const turnOn = (): void => process.setSourceMapsEnabled?.(true);
  if (env("NYC_CONFIG") || process.execArgv.some((flag) => /\b(tsx|ts-node)\b/.test(flag))) turnOn();
  hookAt(nodeModule.Module.prototype, "require", (real, self, args) => {
    if (/(^|\/)(ts-node|@babel\/register|@swc-node\/register)(\/|$)/.test(String(args[0]))) turnOn();
    return Reflect.apply(real, self, args);
  });
}

export function reachTests(file: string): void {
  once("reachedTests", () => send(file, { isReached: true, hasTests: true }));
}

/** Says that this process takes part, and whether it runs any of the suite. */
export function announce(file: string, root: string): void {
  const reach = (): void => once("reached", () => send(file, { isReached: true }));
  send(file, {});
  // Node's runner counts a plain program as one test.
  if (tools.otherRunner || env("NODE_TEST_CONTEXT")) reachTests(file);
  else if (runsProjectFile()) reach();
  // A runner that we don't know loads the project's files in the end.
  process.on("exit", () => {
    const isOwn = (name: string): boolean =>
      toFile(name).startsWith(root) &&
      !toFile(name).startsWith(path.dirname(file)) &&
      !/node_modules|\.(config|conf)\.|rc\.\w+$|\.json$|\.pnp\./.test(name);
    if ([...importLog().seen, ...Object.keys(requireCache())].some(isOwn)) reach();
  });
  followSourceMaps();
  reachContexts();
  reachChildren(file);
  adaptEmbeddedMocha();
}
