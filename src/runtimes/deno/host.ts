import type { ModuleHooks } from "node:module";
import { lazy, nodeModule } from "../../core/builtins.ts";
import type { Host } from "../../core/host.ts";
import { functionKeys } from "../../interception/defaults.ts";
import { hookAt, wrappedExports } from "../../interception/registry.ts";
import { NODE_TEST, NODE_TEST_HOOKED } from "../../runners/node-test.ts";
import { installModuleHooks } from "../module-hooks.ts";
import { rememberClients } from "./clients.ts";
import { denoError } from "./errors.ts";
import { checkReach, isLinkingMain, mayRead, missHint, unhooked } from "./reach.ts";
import { isolateDenoTests } from "./runner.ts";

/** The test runner's entry points, which are hooked into and not mocked. */
const NOT_WRAPPED: ReadonlySet<string> = new Set(["test", "bench", "inspect"]);

/** Deno's named exports don't follow the module object, so every wrapper needs a stub. */
function stubNames(module: string): readonly string[] | undefined {
  const names = module === NODE_TEST ? NODE_TEST_HOOKED : wrappedExports(module);
  return names.length > 0 ? names : undefined;
}

function installHooks(): void {
  /** The innermost `require` under way. Deno can't load a stub for an ES module that one brings in. */
  let required: string | undefined;
  const install = (): ModuleHooks =>
    installModuleHooks({
      stubNames(module) {
        const names = stubNames(module);
        if (required === undefined || !names) return names;
        unhooked.add(required);
        return undefined;
      },
      endsPreloads: isLinkingMain,
    });
  let hooks = install();
  // While any resolve hook is in place, Deno can't `require` an ES module whose imports aren't loaded yet.
  const withoutHooks = (load: () => unknown): unknown => {
    hooks.deregister();
    try {
      return load();
    } finally {
      hooks = install();
    }
  };
  hookAt(nodeModule.Module.prototype, "require", (real, self, args) => {
    const outer = required;
    required = String(args[0]);
    try {
      return Reflect.apply(real, self, args);
    } catch (error) {
      if (!(error instanceof TypeError) || !error.message.includes("Cannot resolve module")) throw error;
      unhooked.add(required);
      return withoutHooks(() => Reflect.apply(real, self, args));
    } finally {
      required = outer;
    }
  });
}

export function denoHost(): Host {
  rememberClients();
  return {
    globals: [...functionKeys(Deno, NOT_WRAPPED), "Command"].map((key) => `Deno.${key}`),
    mayWrite: (path) => Deno.permissions.querySync({ name: "write", path }).state === "granted",
    hasAliases: () => !mayRead() || ["deno.json", "deno.jsonc"].some((file) => lazy.fs.existsSync(file)),
    mayRead,
    maySeeUser: () => Deno.permissions.querySync({ name: "sys" }).state === "granted",
    checkReach,
    missHint,
    nativeError: denoError,
    install(): void {
      isolateDenoTests();
      installHooks();
    },
  };
}
