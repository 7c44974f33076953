import type { ImportAttributes, ModuleHooks, ResolveFnOutput } from "node:module";
import type * as WorkerThreads from "node:worker_threads";
import { builtin, nodeModule } from "../../core/builtins.ts";
import { refuseBundle, unmocked } from "../../core/bypass.ts";
import type { Host } from "../../core/host.ts";
import { flagValues, nodeFlags } from "../../core/node-flags.ts";
import { isOwnFile, ownFolder } from "../../core/stack.ts";
import { wrapPerformance } from "../../interception/default-globals.ts";
import { spreadNetEarly } from "../../interception/default-modules.ts";
import { getsStub, loading } from "../../interception/loading.ts";
import { stubbedModules } from "../../interception/module-objects.ts";
import { hookAt } from "../../interception/registry.ts";
import { notePackageImport, tools } from "../../interception/tools.ts";
import { NO_RULES, probeFor } from "../../modules/imports/rules.ts";
import { plainUrl, urlOf } from "../../modules/source/files.ts";
import { graph, noteImporter, runtimeRules } from "../../modules/state.ts";
import { enterFile } from "../../runners/files.ts";
import { isolateNodeTests, isParent, sharesProcess, testFiles } from "../../runners/node/runner.ts";
import { readFirstFiles } from "../first-files.ts";
import { makeFlagInheritable } from "../inheritance.ts";
import { installModuleHooks } from "../module-hooks.ts";
import { compilesToCommonJs } from "./compilers.ts";
import type { ThreadMessage, ThreadState } from "./loader-thread.ts";
import { showExportsTo } from "./named-imports.ts";
import { earlierImports, isFirstPreload } from "./preloads.ts";
import { isStubImport, loadedStub, resolvedToStub } from "./stub-import.ts";

const THREAD_FILE = "runtimes/node/loader-thread.js";
const ES_SYNTAX = /^\s*(import|export)[\s{*]/m;

/** Node 20 runs loader hooks on a thread of their own only. */
function installThreadHooks(): void {
  refuseBundle(THREAD_FILE);
  const { MessageChannel, receiveMessageOnPort } = builtin<typeof WorkerThreads>("node:worker_threads");
  const { port1, port2 } = new MessageChannel();
  const publish = (): void =>
    port1.postMessage({
      rules: runtimeRules(),
      isPlain: runtimeRules() === NO_RULES,
      stubbed: stubbedModules(),
      tools,
      hasVirtualFiles: graph.checkImport !== undefined,
    } satisfies ThreadState);
  publish();
  nodeModule.register(new URL(THREAD_FILE, ownFolder), {
    data: port2,
    transferList: [port2],
  });
  graph.publish = publish;
  loading.catchUp = (): void => {
    for (let next = receiveMessageOnPort(port1); next; next = receiveMessageOnPort(port1)) {
      const [specifier, url, importer, isDeclared] = next.message as ThreadMessage;
      if (tools.hasRealms) continue;
      if (isDeclared) noteImporter(url, importer as string, specifier);
      if (importer === undefined) loading.started = true;
      if (url.startsWith("node:") && !loading.importers.has(url)) loading.importers.set(url, importer ?? "");
      if (url === "node:process" && importer) loading.processImporters.add(importer);
      notePackageImport(specifier, importer ?? "");
      graph.seen.add(specifier).add(plainUrl(url));
    }
  };
  // That thread can't tell us in time that node:perf_hooks is imported.
  wrapPerformance();
  // Nor is it asked about an ES module that `require` loads. Undocumented, but Node 20 changes no more.
  hookAt(nodeModule.Module.prototype, "_compile", (real, self, args) => {
    const [source, file, format] = args;
    const isEsm = format === "module" || (format === undefined && ES_SYNTAX.test(String(source)));
    if (isEsm && !tools.hasRealms && !isOwnFile(String(file))) {
      if (graph.declared.size > 0 && loading.importsOnFailure?.(String(file)))
        throw Object.assign(new Error(`${file} must be imported.`), { code: "ERR_REQUIRE_ESM" });
      unmocked(spreadNetEarly);
      graph.unhooked.set(String(file), "Load that file with import, not require, or use Node 22 or later.");
    }
    return Reflect.apply(real, self, args);
  });
}

const { registerHooks } = nodeModule;
let hasLoaderThread = false;
let hasOtherHooks = false;
/** The stubs that have been resolved to, with the attributes that each has been cached under since. */
const stubImports: Map<string, ImportAttributes | undefined> = new Map();
let loadHook: ModuleHooks | undefined;

/** False in any doubt. */
const isOnlyLoader = (): boolean =>
  !hasLoaderThread && !hasOtherHooks && loading.earlier.length === 0 && nodeFlags().wereDropped === false;

/** A load hook changes how Node loads CommonJS, so ours is in place only while a stub is on its way. */
function stubOf(module: string, importer: string): ResolveFnOutput | undefined {
  if (!getsStub(module, importer)) return undefined;
  showExportsTo(importer, module, isOnlyLoader());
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
    wrapsOnDemand: true,
    compilesToCommonJs,
    earlierPreloads: earlierImports,
    isFirstPreload: isFirstPreload(),
    resolve: (specifier, importer) => import.meta.resolve(probeFor(specifier, urlOf(importer))),
    mainFile: () => (isParent() ? "" : (process.argv[1] ?? "")),
    install(): void {
      hasLoaderThread = !this.isFirstPreload;
      makeFlagInheritable(true);
      isolateNodeTests();
      if (!nodeModule.registerHooks) installThreadHooks();
      else
        installModuleHooks({
          stubOf,
          endsPreloads: (parent) => !parent,
          onEntry: sharesProcess() ? enterFile : undefined,
        });
      hookAt(nodeModule, "registerHooks", (real, self, args) => {
        hasOtherHooks = true;
        return Reflect.apply(real, self, args);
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
