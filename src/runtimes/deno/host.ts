import { denoError } from "../../calls/errors/deno.ts";
import { lazy } from "../../core/builtins.ts";
import { mayRead } from "../../core/deno.ts";
import type { Host } from "../../core/host.ts";
import { toFile } from "../../core/project.ts";
import { once } from "../../core/shared.ts";
import { rememberClients } from "../../fakes/dns/deno/clients.ts";
import { functionKeys, WHOLE_MODULES } from "../../interception/default-modules.ts";
import { moduleObject } from "../../interception/module-objects.ts";
import { wrapStreams } from "../../interception/output.ts";
import { stubObjects } from "../../interception/shared.ts";
import { bddStub } from "../../runners/deno/bdd.ts";
import { closeConnectionsOnceUsed } from "../../runners/deno/idle-connections.ts";
import { isolateDenoTests } from "../../runners/deno/runner.ts";
import { readFirstFiles } from "../first-files.ts";
import { installModuleHooks } from "../module-hooks.ts";
import { rewriteModule } from "../module-rewriting.ts";
import { earlierPreloads } from "./preloads.ts";
import { checkReach, isLinkingMain, missHint, settleReach, unmappedImports } from "./reach.ts";
import { linkRequiredModules, requireWithoutLoadHook } from "./required-modules.ts";
import { resolveImport } from "./resolver.ts";
import { ownImport, stubOf } from "./stubs.ts";

/** The test runner's entry points, which are hooked into and not mocked, and the getters of plain values. */
const NOT_WRAPPED: ReadonlySet<string> = new Set(
  "test bench inspect telemetry pid ppid noColor args mainModule exitCode".split(" "),
);

export function denoHost(): Host {
  rememberClients();
  return {
    globals: [...functionKeys(Deno, NOT_WRAPPED), "Command"].map((key) => `Deno.${key}`),
    classes: { "node:fs": ["Utf8Stream"] },
    mayWrite: (path) => Deno.permissions.querySync({ name: "write", path }).state === "granted",
    hasAliases: () => !mayRead() || ["deno.json", "deno.jsonc"].some((file) => lazy.fs.existsSync(file)),
    mayRead,
    maySeeUser: () => Deno.permissions.querySync({ name: "sys" }).state === "granted",
    isFirstPreload: true,
    earlierPreloads,
    keepsNamedExports: true,
    linksStubsItself: true,
    checkReach,
    rewriteModule(file, rewrite): void {
      once("requireWithoutLoadHook", requireWithoutLoadHook);
      rewriteModule(file, rewrite);
    },
    mainFile: () => toFile(Deno.mainModule ?? ""),
    resolve: resolveImport,
    missHint,
    checkImporters(target): void {
      if (WHOLE_MODULES.includes(target.module)) unmappedImports()?.warnOfRealImports(target);
    },
    checkOverlay: () => unmappedImports()?.refuseRealWriters(),
    nativeError: denoError,
    install(): void {
      // Deno's sockets save `lookup` as they load, which no hook is told of.
      stubObjects.get(moduleObject("node:dns"))?.spreadNet("lookup");
      isolateDenoTests(settleReach);
      closeConnectionsOnceUsed();
      installModuleHooks({ stubOf, endsPreloads: isLinkingMain, ownImport, standIn: bddStub });
      linkRequiredModules();
      if (Deno.mainModule?.startsWith("file:") && mayRead())
        readFirstFiles([], [toFile(Deno.mainModule)], false);
      // We may not read the test's source, so we can't tell whether it mocks the streams. They are wrapped in case it does.
      else if (Deno.mainModule) wrapStreams();
    },
  };
}
