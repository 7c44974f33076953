import type * as WorkerThreads from "node:worker_threads";
import { builtin, nodeModule } from "../../core/builtins.ts";
import type { Host } from "../../core/host.ts";
import { ownFolder } from "../../core/stack.ts";
import { graph, presentRules } from "../../interception/graph/state.ts";
import { loading } from "../../interception/loading.ts";
import { stubSource, toStubUrl } from "../../interception/stub-source.ts";
import { enterFile } from "../../runners/files.ts";
import { NODE_TEST, NODE_TEST_HOOKED } from "../../runners/node-test.ts";
import { makeFlagInheritable } from "../inheritance.ts";
import { installModuleHooks } from "../module-hooks.ts";
import type { ThreadData, ThreadMessage } from "./loader-thread.ts";
import { isolateNodeTests } from "./runner.ts";

/**
 * Node's named exports follow the module object, but for those of node:test. Any other stub would show in `import.meta.resolve` and change nothing else.
 */
const STUBBED: readonly string[] = [NODE_TEST];

/** Node 20 runs loader hooks on a thread of their own only. */
function installThreadHooks(): void {
  const { MessageChannel, receiveMessageOnPort } = builtin<typeof WorkerThreads>("node:worker_threads");
  const { port1, port2 } = new MessageChannel();
  const stubs = Object.fromEntries(
    STUBBED.map((module) => [module, toStubUrl(stubSource({ module, names: NODE_TEST_HOOKED }))]),
  );
  const data: ThreadData = { port: port2, stubs };
  nodeModule.register(new URL("runtimes/node/loader-thread.js", ownFolder), { data, transferList: [port2] });
  graph.publish = (): void => port1.postMessage(presentRules());
  loading.catchUp = (): void => {
    for (let next = receiveMessageOnPort(port1); next; next = receiveMessageOnPort(port1)) {
      const [specifier, url, importer] = next.message as ThreadMessage;
      if (importer === undefined) loading.started = true;
      if (url.startsWith("node:") && !loading.importers.has(url)) loading.importers.set(url, importer ?? "");
      graph.seen.add(specifier).add(url);
    }
  };
}

export function nodeHost(): Host {
  return {
    globals: [],
    neverCalls: ["randomUUID"],
    namesRecordTypes: Number.parseInt(process.versions.node, 10) >= 24,
    install(): void {
      makeFlagInheritable(true);
      isolateNodeTests();
      if (!nodeModule.registerHooks) {
        installThreadHooks();
        return;
      }
      installModuleHooks({
        stubNames: (module) => (STUBBED.includes(module) ? NODE_TEST_HOOKED : undefined),
        endsPreloads: (parent) => !parent,
        onEntry: process.execArgv.some((arg) => /^(--(experimental-)?test-isolation=)?none$/.test(arg))
          ? enterFile
          : undefined,
      });
    },
  };
}
