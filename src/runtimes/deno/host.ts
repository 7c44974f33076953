import { lazy } from "../../core/builtins.ts";
import { unmocked } from "../../core/bypass.ts";
import type { Host } from "../../core/host.ts";
import { toFile } from "../../core/project.ts";
import { isOwnFile } from "../../core/stack.ts";
import { VALUE_EXPORTS } from "../../interception/binding.ts";
import { functionKeys, spreadNetEarly, WHOLE_MODULES } from "../../interception/default-modules.ts";
import { getsStub } from "../../interception/loading.ts";
import { hasStub, moduleObject } from "../../interception/module-objects.ts";
import { wrapStreams } from "../../interception/output.ts";
import { wrappedCount, wrappedKeys } from "../../interception/registry.ts";
import { stubObjects } from "../../interception/stub-object.ts";
import { stubSource, toStubUrl } from "../../interception/stub-source.ts";
import { NODE_TEST, NODE_TEST_HOOKED } from "../../runners/node-test.ts";
import { readFirstFiles } from "../first-files.ts";
import { installModuleHooks } from "../module-hooks.ts";
import { bddStub } from "./bdd.ts";
import { rememberClients } from "./clients.ts";
import { denoError } from "./errors.ts";
import { closeConnectionsOnceUsed } from "./idle-connections.ts";
import { checkReach, isLinkingMain, mayRead, missHint, unmappedImports } from "./reach.ts";
import { linkRequiredModules } from "./required-modules.ts";
import { resolveImport } from "./resolver.ts";
import { isolateDenoTests } from "./runner.ts";

/** The test runner's entry points, which are hooked into and not mocked, and the getters of plain values. */
const NOT_WRAPPED: ReadonlySet<string> = new Set(
  "test bench inspect telemetry pid ppid noColor args mainModule exitCode".split(" "),
);

/** Once more of a module has been declared, later importers get a new stub. */
const urls: Map<string, { count: number; url: string }> = new Map();

/** The stubs' own URLs, by the names that `shortUrl` imports them under. */
const longUrls: Map<string, string> = new Map();

/** Deno parses and copies a URL for each import, and a stub's holds all its source. So a small module stands in front. */
function shortUrl(url: string): string {
  const name = `internal-mocker-stub:${longUrls.size}`;
  longUrls.set(name, url);
  return toStubUrl(`export*from"${name}";export{default}from"${name}"`);
}

/** Named imports of node:process need a stub too: Deno's don't follow the object, on which its wrappers are. */
function stubUrl(module: string): string {
  const owner = moduleObject(module);
  const count = wrappedCount(owner);
  const known = urls.get(module);
  if (known?.count === count) return known.url;
  const promises = WHOLE_MODULES.includes(`${module}/promises`) ? ["promises"] : [];
  const names =
    module === NODE_TEST
      ? NODE_TEST_HOOKED
      : [...wrappedKeys(owner), ...promises, ...(VALUE_EXPORTS[module] ?? [])];
  const url = names.length > 0 ? shortUrl(toStubUrl(stubSource({ module, names }))) : "";
  urls.set(module, { count, url });
  return url;
}

function installHooks(): void {
  installModuleHooks({
    stubOf(module, importer) {
      if (isOwnFile(importer)) return undefined;
      // Deno links a static import of some built-ins, such as node:worker_threads, whatever a hook says.
      if (hasStub(module) && !WHOLE_MODULES.includes(module)) unmocked(() => spreadNetEarly([module]));
      const url = !hasStub(module) || getsStub(module, importer) ? stubUrl(module) : "";
      return url ? { url, format: "module", shortCircuit: true } : undefined;
    },
    endsPreloads: isLinkingMain,
    aliases: longUrls,
    standIn: bddStub,
  });
}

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
    keepsNamedExports: true,
    checkReach,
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
      isolateDenoTests();
      closeConnectionsOnceUsed();
      installHooks();
      linkRequiredModules();
      if (Deno.mainModule?.startsWith("file:") && mayRead())
        readFirstFiles([], [toFile(Deno.mainModule)], false);
      // Its source would have told whether a test names them.
      else if (Deno.mainModule) wrapStreams();
    },
  };
}
