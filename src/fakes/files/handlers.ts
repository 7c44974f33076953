import { targetsIn } from "../../api/prepare.ts";
import type { Below, Call } from "../../calls/call.ts";
import { callerOf } from "../../calls/caller.ts";
import type { Handler } from "../../calls/handler.ts";
import { addHandlerAt } from "../../calls/handler-at.ts";
import { unmocked } from "../../core/bypass.ts";
import { isCallable } from "../../core/callable.ts";
import { util } from "../../core/common-builtins.ts";
import { callScope } from "../../core/running.ts";
import { once } from "../../core/shared.ts";
import { refreshImports } from "../../interception/binding.ts";
import { pathText } from "../../interception/file-path.ts";
import { GLOBAL } from "../../interception/module-objects.ts";
import { loading, tools, virtualFolder } from "../../interception/shared.ts";
import { graph } from "../../modules/shared.ts";
import { answerChdir, answerCwd, hasVirtualFolder } from "./chdir.ts";
import { answerFileCall, answerVirtualDescriptor } from "./functions/node-api.ts";
import { READS } from "./functions/operations.ts";
import { QUICK_READS, quickReads } from "./functions/quick-reads.ts";
import { keepCleanUpsInScope } from "./guards/clean-ups.ts";
import { refuseDatabases } from "./guards/databases.ts";
import { guardEarlierCleanUps } from "./guards/earlier-clean-ups.ts";
import { checkImport } from "./guards/imports.ts";
import { filesHandler, refuseNatives } from "./guards/refusals.ts";
import { guardRealHandles } from "./handles/real-handles.ts";
import { follow, followFile, type Watcher } from "./handles/watchers.ts";
import { fakeOwnFileFunctions } from "./runtimes.ts";
import { Session } from "./session.ts";
import { FILES } from "./state.ts";

const CHDIR: Handler = filesHandler(answerChdir);
const CWD: Handler = { ...filesHandler(answerCwd), skipsCaller: (call) => !hasVirtualFolder(call) };

const DESCRIPTORS: Handler = {
  ...filesHandler(answerVirtualDescriptor),
  name: "descriptors",
  slot: undefined,
  isFirst: true,
};

function answerEnvFile({ scope, args: [given = ".env"] }: Call): Below | undefined {
  const session = new Session(scope, "process.loadEnvFile");
  const file = pathText(given);
  if (file === undefined || !session.concerns(READS, [file])) return undefined;
  return () => {
    const text = session.run("readFile", [file], "utf8") as string;
    for (const [name, value] of Object.entries(util.parseEnv(text))) process.env[name] ??= value;
  };
}

/** Puts the fake in front of every function that reads or writes files. */
export function fakeFiles(): void {
  once("fileHandlers", () => {
    const handler = filesHandler(answerFileCall);
    for (const { module, name } of targetsIn(["node:fs", "node:fs/promises"])) {
      if (!module.startsWith("node:fs") || !/^[a-z]/.test(name)) continue;
      addHandlerAt(module, name, DESCRIPTORS);
      addHandlerAt(module, name, QUICK_READS.includes(name) ? { ...handler, direct: quickReads } : handler);
    }
    addHandlerAt(GLOBAL, "process.chdir", CHDIR);
    addHandlerAt(GLOBAL, "process.cwd", CWD);
    addHandlerAt(GLOBAL, "process.loadEnvFile", filesHandler(answerEnvFile));
    guardRealHandles();
    refuseNatives();
    refuseDatabases();
    keepCleanUpsInScope();
    guardEarlierCleanUps();
    fakeOwnFileFunctions(CHDIR, CWD);
    virtualFolder.find = (): string | undefined => callScope().find(FILES)?.folder;
    graph.checkImport = checkImport;
    loading.thread?.send();
    refreshImports();
  });
}

/** A watcher of a real path may start before any file is mounted, and must still hear of virtual changes. */
export function followWatchers(): void {
  for (const name of ["watch", "watchFile"]) {
    const tap = (call: Call, next: Below): unknown => {
      const [file, options] = call.args;
      const typed = pathText(file);
      // A runner's own watcher would run the tests again for each file that they write.
      const isUsers =
        (call.wrapper.reach === "stub" || unmocked(() => callerOf(call)) === "user") &&
        (tools.runner === undefined || call.scope.parent !== undefined);
      if (typed === undefined || !isUsers || call.scope.kind === "real") return next(call);
      // Not every runtime makes the listener of `watch` one of its event.
      const listener = name === "watch" ? call.args.find(isCallable) : undefined;
      const watcher = next({
        ...call,
        args: call.args.filter((arg) => arg !== listener || !listener),
      }) as Watcher;
      if (listener) watcher.on("change", listener);
      (name === "watch" ? follow : followFile)(new Session(call.scope, name), typed, options, watcher);
      return watcher;
    };
    addHandlerAt("node:fs", name, { name: "watchers", tap });
  }
}
