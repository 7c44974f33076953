import type { Below, Call } from "../../../calls/call.ts";
import type { Handler } from "../../../calls/handler.ts";
import { addHandlerAt } from "../../../calls/handler-at.ts";
import { type Callable, isObject } from "../../../core/callable.ts";
import { callScope } from "../../../core/running.ts";
import { bypass } from "../../../core/state.ts";
import { type Hook, hooked } from "../../../interception/disguise.ts";
import { GLOBAL, moduleObject } from "../../../interception/module-objects.ts";
import { hookAt, wrappedKeys } from "../../../interception/registry.ts";
import { answerFileFetch } from "../functions/file-fetch.ts";
import { option } from "../functions/request.ts";
import { databaseUse } from "../guards/databases.ts";
import { CHILD_WARNING, filesHandler, refusal, socketUse, UNKNOWN } from "../guards/refusals.ts";
import { escapes } from "../handles/real-descriptors.ts";
import { cannotServe, FILES } from "../state.ts";
import { answerWatch } from "./file-watcher.ts";
import { answerDenoCall, SERVED } from "./files.ts";

/** The functions that touch no file, or load native code. Under an overlay, one that isn't named here or below is refused. */
const HARMLESS =
  /^((add|remove)SignalListener|connect(Tls|Quic)?|consoleSize|(cpu|memory)Usage|createHttpClient|cron|dlopen|execPath|exit|[gu]id|hostname|isatty|kill|listenTls|loadavg|networkInterfaces|os(Release|Uptime)|(un)?refTimer|resolveDns|serveHttp|startTls|systemMemoryInfo|umask|upgradeWeb(Socket|Transport))$/;

/** The members of a real `FsFile` that leave its file as it is. */
const READS_ONLY =
  /^(constructor|close|isTerminal|setRaw|readable|(read|seek|stat|sync|syncData|lock|tryLock|unlock)(Sync)?)$/;

/** A file that was opened before the overlay is a real one. */
function guardRealFiles(): void {
  const { prototype } = Deno.FsFile;
  for (const [key, { get }] of Object.entries(Object.getOwnPropertyDescriptors(prototype))) {
    if (READS_ONLY.test(key)) continue;
    const hook: Hook = (real, self, args) => {
      const scope = callScope();
      const isGuarded = bypass.depth === 0 && scope.kind !== "real" && scope.find(FILES)?.isOverlay;
      const stats = isGuarded ? (self as Deno.FsFile).statSync() : undefined;
      if (!stats?.isFile && !stats?.isDirectory) return Reflect.apply(real, self, args);
      const error = cannotServe(
        `Deno.FsFile.${key}`,
        "that file is a real one, which files.overlay() must not change",
      );
      if (get || key.endsWith("Sync")) throw error;
      return Promise.reject(error);
    };
    if (get) Object.defineProperty(prototype, key, { get: hooked(get as Callable, hook) });
    else hookAt(prototype, key, hook);
  }
}

/** Deno's `Utf8Stream` holds the real functions, unless it is given others. */
function withStubFunctions(call: Call, next: Below): unknown {
  const [options] = call.args;
  if (!isObject(options) || !call.scope.find(FILES)?.isInUse) return next(call);
  return next({
    ...call,
    args: [{ ...options, fs: { ...moduleObject("node:fs"), ...(options.fs as object) } }],
  });
}

export function fakeDenoFiles(chdir: Handler, cwd: Handler): void {
  const each = (names: readonly string[], handler: Handler): Record<string, Handler> =>
    Object.fromEntries(names.map((name) => [name, handler]));
  const handlers: Record<string, Handler> = {
    ...each(SERVED, filesHandler(answerDenoCall)),
    ...each(
      ["listen", "listenDatagram", "serve"],
      refusal(([options]) => socketUse(option(options, "path"))),
    ),
    ...each(["Command", "run", "spawn", "spawnAndWait", "spawnAndWaitSync"], CHILD_WARNING),
    openKv: refusal(([file]) => (/^https?:/.test(String(file)) ? {} : databaseUse(file ?? ".", false))),
    watchFs: filesHandler(answerWatch),
    chdir,
    cwd,
  };
  for (const key of wrappedKeys(Deno))
    if (/^[a-z]/.test(key) && !(key in handlers) && !HARMLESS.test(key))
      addHandlerAt(GLOBAL, `Deno.${key}`, UNKNOWN);
  for (const [name, handler] of Object.entries(handlers)) addHandlerAt(GLOBAL, `Deno.${name}`, handler);
  addHandlerAt(GLOBAL, "fetch", answerFileFetch);
  addHandlerAt("node:fs", "Utf8Stream", { name: "files", slot: FILES, tap: withStubFunctions });
  addHandlerAt(
    "node:fs",
    "SyncWriteStream.prototype._write",
    refusal((_, self) => ({
      writes: escapes(callScope().find(FILES), "write", Number(option(self, "fd"))) ? [{}] : [],
    })),
  );
  guardRealFiles();
}
