import type { ImportAttributes, ModuleHooks, ResolveFnOutput } from "node:module";
import type * as WorkerThreads from "node:worker_threads";
import { nodeModule } from "../../core/builtins.ts";
import { refuseBundle, unmocked } from "../../core/bypass.ts";
import type { Host } from "../../core/host.ts";
import { flagValues } from "../../core/node-flags.ts";
import { plainUrl, urlOf } from "../../core/real-files.ts";
import { isAtLeast } from "../../core/runtime.ts";
import { type Scope, tree } from "../../core/scope.ts";
import { isOwnFile, ownFileName, ownFolder } from "../../core/stack.ts";
import { builtin } from "../../core/state.ts";
import { wrapPerformance } from "../../interception/default-globals.ts";
import { spreadNetEarly } from "../../interception/default-modules.ts";
import { getsStub, type ImportLog, importLog } from "../../interception/loading.ts";
import { stubbedModules } from "../../interception/module-objects.ts";
import { hookAt } from "../../interception/registry.ts";
import { loading, tools } from "../../interception/shared.ts";
import { notePackageImport } from "../../interception/tools.ts";
import { NO_RULES, probeFor } from "../../modules/imports/rules.ts";
import { graph } from "../../modules/shared.ts";
import { noteImporter, runtimeRules } from "../../modules/state.ts";
import { enterFile } from "../../runners/files.ts";
import { isolateNodeTests, isParent, sharesProcess, testFiles } from "../../runners/node/runner.ts";
import { readFirstFiles } from "../first-files.ts";
import { makeFlagInheritable } from "../inheritance.ts";
import { installModuleHooks } from "../module-hooks.ts";
import { rewriteModule } from "../module-rewriting.ts";
import { compilesToCommonJs } from "./compilers.ts";
import type { ThreadMessage, ThreadState } from "./loader-thread.ts";
import { earlierImports, isFirstPreload } from "./preloads.ts";
import { isStubImport, loadedStub, resolvedToStub } from "./stub-import.ts";

const THREAD_FILE: string = ownFileName("runtimes/node/loader-thread");
const ES_SYNTAX = /^[ \t\uFEFF]*(import|export)[\s{*]/m;

/**
 * Whether `module.registerHooks` is there, and sound. In its first versions, a CommonJS file that loads while a load
 * hook is in place gets a `require` with no `cache`, and fails on any built-in that a stub stands in for.
 */
const hasSoundHooks = (): boolean =>
  isAtLeast("25.1") ||
  (isAtLeast("24.11.1") && !isAtLeast("25")) ||
  (isAtLeast("22.22.3") && !isAtLeast("23"));

/** Without those hooks, Node runs ours on a thread of their own. */
function installThreadHooks(): void {
  refuseBundle(THREAD_FILE);
  const { MessageChannel, receiveMessageOnPort } = builtin<typeof WorkerThreads>("node:worker_threads");
  const { port1, port2 } = new MessageChannel();
  const send = (): void =>
    port1.postMessage({
      rules: runtimeRules(),
      isPlain: runtimeRules() === NO_RULES,
      stubbed: stubbedModules(),
      tools,
      hasVirtualFiles: graph.checkImport !== undefined,
    } satisfies ThreadState);
  send();
  nodeModule.register(new URL(THREAD_FILE, ownFolder), {
    data: port2,
    transferList: [port2],
  });
  const receive = (log: ImportLog): void => {
    for (let next = receiveMessageOnPort(port1); next; next = receiveMessageOnPort(port1)) {
      const [specifier, url, importer, isDeclared] = next.message as ThreadMessage;
      if (tools.hasRealms) continue;
      if (isDeclared) noteImporter(url, importer as string, specifier, log);
      const isEntry = importer === undefined || importer.endsWith("/");
      if (log.started && isEntry && sharesProcess()) enterFile(specifier);
      if (importer === undefined) log.started = true;
      if (url.startsWith("node:") && !log.importers.has(url)) log.importers.set(url, importer ?? "");
      if (url === "node:process" && importer) log.processImporters.add(importer);
      notePackageImport(specifier, importer ?? "");
      log.seen.add(specifier).add(plainUrl(url));
    }
  };
  loading.thread = { send, receive };
  // The thread's messages are read before each test or mock, since they tell when a new test file has begun.
  if (sharesProcess())
    tree.collected = (): Scope => {
      importLog();
      return tree.ambient;
    };
  // That thread can't tell us in time that node:perf_hooks is imported.
  wrapPerformance();
  // The hook thread isn't asked about an ES module that `require` loads. This is undocumented, but these versions no longer change.
  hookAt(nodeModule.Module.prototype, "_compile", (real, self, args) => {
    const [source, file, format] = args;
    const isEsm = format === "module" || (format === undefined && ES_SYNTAX.test(String(source)));
    if (isEsm && !tools.hasRealms && !isOwnFile(String(file))) {
      if (graph.declared.size > 0 && loading.importsOnFailure?.(String(file)))
        throw Object.assign(new Error(`${file} must be imported.`), { code: "ERR_REQUIRE_ESM" });
      unmocked(spreadNetEarly);
      graph.unhooked.set(
        String(file),
        "Load that file with import, not require, or use the latest Node 22, 24 or 26.",
      );
    }
    return Reflect.apply(real, self, args);
  });
}

const { registerHooks } = nodeModule;
let hasLoaderThread = false;
/** The stubs that have been resolved to, with the attributes that each has been cached under since. */
const stubImports: Map<string, ImportAttributes | undefined> = new Map();
let loadHook: ModuleHooks | undefined;

/** A load hook changes how Node loads CommonJS, so ours is in place only while a stub is on its way. */
function stubOf(module: string, importer: string): ResolveFnOutput | undefined {
  if (!getsStub(module, importer)) return undefined;
  if (stubImports.has(module)) return resolvedToStub(module, stubImports.get(module));
  stubImports.set(module, undefined);
  loadHook ??= registerHooks({
    load(url, context, next) {
      if (!isStubImport(url, context)) return next(url, context);
      stubImports.set(url, { ...context.importAttributes });
      if ([...stubImports.values()].every(Boolean)) {
        loadHook?.deregister();
        loadHook = undefined;
      }
      return loadedStub(url, hasLoaderThread);
    },
  });
  return resolvedToStub(module);
}

export function nodeHost(): Host {
  return {
    globals: [],
    namesRecordTypes: Number.parseInt(process.versions.node, 10) >= 24,
    listsBelowLinks: (withFileTypes) => !withFileTypes || Number.parseInt(process.versions.node, 10) >= 22,
    emitsSignals: true,
    compilesToCommonJs,
    // A loader thread gets what it needs with the rules.
    rewriteModule: hasSoundHooks() ? rewriteModule : undefined,
    earlierPreloads: earlierImports,
    isFirstPreload: isFirstPreload(),
    // Node 22 caches the answer by its importer, and then asks no hook for an ES module that `require` loads.
    resolve: (specifier, importer) => import.meta.resolve(probeFor(specifier, `${urlOf(importer)}?probe`)),
    mainFile: () => (isParent() ? "" : (process.argv[1] ?? "")),
    install(): void {
      hasLoaderThread = !this.isFirstPreload;
      makeFlagInheritable(true);
      isolateNodeTests();
      if (!hasSoundHooks()) installThreadHooks();
      else
        installModuleHooks({
          stubOf,
          endsPreloads: (parent) => !parent,
          onEntry: sharesProcess() ? enterFile : undefined,
        });
      // A CommonJS file that such a loader compiles gets a `require` of Node's own, which gives the real modules.
      hookAt(nodeModule, "register", (real, self, args) => {
        hasLoaderThread = true;
        unmocked(spreadNetEarly);
        return Reflect.apply(real, self, args);
      });
      readFirstFiles(flagValues("--import", "--require", "-r"), testFiles(), !this.isFirstPreload);
    },
  };
}
