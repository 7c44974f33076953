import { builtin } from "../core/builtins.ts";
import { dependency, unmocked } from "../core/bypass.ts";
import { MockerError } from "../core/error.ts";
import { interception } from "../core/host.ts";
import { toFile } from "../core/project.ts";
import { ownFolder } from "../core/stack.ts";
import { refreshImports } from "../interception/binding.ts";
import { wrapDefaults } from "../interception/defaults.ts";
import { ruleRequire } from "../interception/graph/require.ts";
import { followRequire } from "../interception/loading.ts";
import { bunHost } from "./bun/host.ts";
import { denoHost } from "./deno/host.ts";
import { runtimeName } from "./detection.ts";
import { nodeHost } from "./node/host.ts";
import { env, isProduction, mayReadEnv, refuseProduction, SETTINGS, WORLD } from "./variables.ts";

/** Loads the fakes only for a process whose environment asks for one. */
function applyEnvironment(): void {
  if (![...SETTINGS, WORLD].some(env)) return;
  const file =
    toFile(ownFolder) + (import.meta.url.endsWith(".ts") ? "entries/environment.ts" : "environment.js");
  dependency<{ applyEnvironment(): void }>(file).applyEnvironment();
}

/** Wraps the built-ins and installs this runtime's hooks. Safe to repeat. */
export function turnOn(): void {
  if (interception.host) return;
  // A worker that a test starts in production mode didn't ask for us, and runs without.
  if (
    isProduction() &&
    !env(WORLD) &&
    !builtin<{ isMainThread: boolean }>("node:worker_threads").isMainThread
  )
    return;
  refuseProduction("internal-mocker/register");
  const host = { node: nodeHost, deno: denoHost, bun: bunHost }[runtimeName]();
  unmocked(() => {
    wrapDefaults(host.globals);
    followRequire();
    ruleRequire();
    interception.host = host;
    host.install();
    refreshImports();
  });
  applyEnvironment();
}

/** Turns it on in a child. One in production mode runs without us, unless it was meant to inherit something. */
export function turnOnInChild(expectsWorld = false): void {
  if (expectsWorld && !env(WORLD) && !mayReadEnv(WORLD)) {
    const reason = "This process was to inherit a test's clock and mocks, and may not read them.";
    throw new MockerError("UNSUPPORTED", WORLD, reason, `Start it with --allow-env=${WORLD}.`);
  }
  if (env(WORLD) || !isProduction()) turnOn();
}
