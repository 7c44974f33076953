import { unmocked } from "../core/bypass.ts";
import { MockerError } from "../core/error.ts";
import { type Host, interception } from "../core/host.ts";
import { refreshImports } from "../stubs/binding.ts";
import { wrapDefaults } from "../targets/defaults.ts";
import { followRequire } from "../targets/loading.ts";
import { bunHost } from "./bun/host.ts";
import { denoHost } from "./deno/host.ts";
import { runtimeName } from "./detection.ts";
import { nodeHost } from "./node/host.ts";

export function refuseProduction(host: Pick<Host, "env">, what: string): void {
  const allowed = /^(1|true|yes)$/i.test(host.env("INTERNAL_MOCKER_ALLOW_PRODUCTION") ?? "");
  if (allowed || host.env("NODE_ENV") !== "production") return;
  throw new MockerError(
    "PRODUCTION",
    what,
    `${what} refuses to start under NODE_ENV=production.`,
    "Take it out of this command, or set INTERNAL_MOCKER_ALLOW_PRODUCTION=1.",
  );
}

/** Wraps the built-ins and installs this runtime's hooks. Safe to repeat. */
export function turnOn(): void {
  if (interception.host) return;
  const host = { node: nodeHost, deno: denoHost, bun: bunHost }[runtimeName]();
  refuseProduction(host, "internal-mocker/register");
  unmocked(() => {
    wrapDefaults(host.globals);
    followRequire();
    interception.host = host;
    host.install();
    refreshImports();
  });
}
