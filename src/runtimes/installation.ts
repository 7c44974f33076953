import { ownPart, unmocked } from "../core/bypass.ts";
import { env, isProduction, refuseProduction, SETTINGS, WORLD } from "../core/environment.ts";
import { MockerError } from "../core/error.ts";
import type { Host } from "../core/host.ts";
import { refuseOldRuntime, runtimeName } from "../core/runtime.ts";
import { builtin, interception } from "../core/state.ts";
import { followSyncs, refreshImports } from "../interception/binding.ts";
import { wrapDefaultGlobals } from "../interception/default-globals.ts";
import { spreadNetEarly, stubDefaultModules } from "../interception/default-modules.ts";
import { takeEarlierFiles } from "../interception/earlier-files.ts";
import { followRequire } from "../interception/loading.ts";
import { loading, tools } from "../interception/shared.ts";
import { findRunner } from "../interception/tools.ts";
import { ruleRequire } from "../modules/imports/require.ts";
import { graph } from "../modules/shared.ts";
import type { MakeDoubles } from "../modules/state.ts";
import { adaptRunner } from "../runners/detection.ts";

/** Loads the fakes only for a process whose environment asks for one. */
function applyEnvironment(): void {
  if (![...SETTINGS, WORLD].some(env)) return;
  ownPart<{ applyEnvironment(): void }>("runtimes/settings").applyEnvironment();
}

function refuseFrozen(): void {
  if (Object.isExtensible(Math) && Object.isExtensible(Error)) return;
  const reason =
    "internal-mocker/register can't start: the language's own objects are frozen, so it can't wrap them.";
  throw new MockerError(
    "UNSUPPORTED",
    "internal-mocker/register",
    reason,
    "Run the tests without --frozen-intrinsics.",
  );
}

/**
 * Wraps the globals and installs this runtime's hooks. Safe to repeat. `by` is what has loaded us, if that is
 * known: a test runner, or a module whose other imports have been linked to the real built-ins.
 */
export function install(hostOf: () => Host, by?: "runner" | "module"): void {
  if (interception.host) return;
  // A worker that a test starts in production mode didn't ask for us, and runs without.
  if (
    isProduction() &&
    !env(WORLD) &&
    !builtin<{ isMainThread: boolean }>("node:worker_threads").isMainThread
  )
    return;
  refuseOldRuntime();
  refuseProduction("internal-mocker/register");
  refuseFrozen();
  const host = hostOf();
  unmocked(() => {
    loading.earlier = takeEarlierFiles();
    findRunner(process.argv[1] ?? "");
    tools.runnerCameFirst = by === "runner";
    wrapDefaultGlobals(host.globals);
    stubDefaultModules();
    followSyncs();
    followRequire();
    ruleRequire();
    graph.loadDoubles = () => ownPart<{ makeDoubles: MakeDoubles }>("api/mock/module-doubles").makeDoubles;
    interception.host = host;
    host.install();
    if (by === "module" || (by === undefined && !host.isFirstPreload)) spreadNetEarly();
    // Node makes a built-in's namespace at its first import, and before its first preload only a required file can have run.
    else if (runtimeName !== "node" || !host.isFirstPreload || loading.earlier.length > 0) refreshImports();
  });
  if (by !== "runner" && runtimeName === "node") adaptRunner(process.argv[1] ?? "");
  applyEnvironment();
}
