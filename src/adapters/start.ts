import { builtin, toFile } from "../core/builtins.ts";
import { dependency, unmocked } from "../core/bypass.ts";
import { MockerError } from "../core/error.ts";
import { type Host, interception } from "../core/host.ts";
import { ownFolder } from "../core/stack.ts";
import { ruleRequire } from "../graph/require.ts";
import { refreshImports } from "../stubs/binding.ts";
import { wrapDefaults } from "../targets/defaults.ts";
import { followRequire } from "../targets/loading.ts";
import { bunHost } from "./bun/host.ts";
import { denoHost } from "./deno/host.ts";
import { runtimeName } from "./detection.ts";
import { nodeHost } from "./node/host.ts";

function isProduction(host: Pick<Host, "env">): boolean {
  return (
    host.env("NODE_ENV") === "production" &&
    !/^(1|true|yes)$/i.test(host.env("INTERNAL_MOCKER_ALLOW_PRODUCTION") ?? "")
  );
}

export function refuseProduction(host: Pick<Host, "env">, what: string): void {
  if (!isProduction(host)) return;
  throw new MockerError(
    "PRODUCTION",
    what,
    `${what} refuses to start under NODE_ENV=production.`,
    "Take it out of this command, or set INTERNAL_MOCKER_ALLOW_PRODUCTION=1.",
  );
}

/** Loads the fakes only for a process whose environment asks for one. */
function applyEnvironment(host: Host): void {
  if (!VARIABLES.some((name) => host.env(name))) return;
  const file = toFile(ownFolder) + (import.meta.url.endsWith(".ts") ? "environment.ts" : "environment.js");
  dependency<{ applyEnvironment(): void }>(file).applyEnvironment();
}

const VARIABLES: readonly string[] = ["NOW", "ZONE", "LOCALE", "SEED"].map(
  (name) => `INTERNAL_MOCKER_${name}`,
);

/** Wraps the built-ins and installs this runtime's hooks. Safe to repeat. */
export function turnOn({ isInherited = false } = {}): void {
  if (interception.host) return;
  const host = { node: nodeHost, deno: denoHost, bun: bunHost }[runtimeName]();
  // A child or a worker that a test starts in production mode didn't ask for us, and runs without.
  if (
    isProduction(host) &&
    (isInherited || !builtin<{ isMainThread: boolean }>("node:worker_threads").isMainThread)
  )
    return;
  refuseProduction(host, "internal-mocker/register");
  unmocked(() => {
    wrapDefaults(host.globals);
    followRequire();
    ruleRequire();
    interception.host = host;
    host.install();
    refreshImports();
  });
  applyEnvironment(host);
}
