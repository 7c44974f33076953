import { env, isProduction, mayReadEnv, WORLD } from "../core/environment.ts";
import { MockerError } from "../core/error.ts";
import { runtimeName } from "../core/runtime.ts";
import { bunHost } from "./bun/host.ts";
import { denoHost } from "./deno/host.ts";
import { install } from "./installation.ts";
import { nodeHost } from "./node/host.ts";

/** Installs the hooks of whichever runtime this is. */
export function turnOn(by?: "runner" | "module"): void {
  install({ node: nodeHost, deno: denoHost, bun: bunHost }[runtimeName], by);
}

/** Turns it on in a child. One in production mode runs without us, unless it was meant to inherit something. */
export function turnOnInChild(expectsWorld = false): void {
  if (expectsWorld && !env(WORLD) && !mayReadEnv(WORLD)) {
    const reason = "This process was to inherit a test's clock and mocks, and may not read them.";
    throw new MockerError("UNSUPPORTED", WORLD, reason, `Start it with --allow-env=${WORLD}.`);
  }
  if (env(WORLD) || !isProduction()) turnOn();
}
