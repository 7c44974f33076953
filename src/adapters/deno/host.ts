import type { Host } from "../../core/host.ts";
import { functionKeys } from "../../targets/defaults.ts";
import { wrappedExports } from "../../targets/registry.ts";
import { installModuleHooks } from "../module-hooks.ts";
import { denoError } from "./errors.ts";
import { checkReach, isLinkingMain, mayRead } from "./reach.ts";

/** The test runner's entry points, which are hooked into and not mocked. */
const NOT_WRAPPED: ReadonlySet<string> = new Set(["test", "bench", "inspect"]);

export function denoHost(): Host {
  return {
    globals: functionKeys(Deno, NOT_WRAPPED).map((key) => `Deno.${key}`),
    env: (name) =>
      Deno.permissions.querySync({ name: "env", variable: name }).state === "granted"
        ? Deno.env.get(name)
        : undefined,
    mayRead,
    checkReach,
    nativeError: denoError,
    install(): void {
      installModuleHooks({
        // Deno's named exports don't follow the module object, so every wrapper needs a stub.
        stubNames: (module) => (wrappedExports(module).length > 0 ? wrappedExports(module) : undefined),
        endsPreloads: isLinkingMain,
      });
    },
  };
}
