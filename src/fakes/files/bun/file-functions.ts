import { addHandlerAt } from "../../../calls/handler-at.ts";
import { isCallable } from "../../../core/callable.ts";
import { callScope } from "../../../core/running.ts";
import { bypass } from "../../../core/state.ts";
import { GLOBAL } from "../../../interception/module-objects.ts";
import { hookAt, wrappedKeys } from "../../../interception/registry.ts";
import { answerFileFetch } from "../functions/file-fetch.ts";
import { option } from "../functions/request.ts";
import { databaseUse, refuseStatements } from "../guards/databases.ts";
import {
  addHandlerLater,
  CHILD_WARNING,
  filesHandler,
  refusal,
  socketUse,
  UNKNOWN,
  type Uses,
} from "../guards/refusals.ts";
import { escapes } from "../handles/real-descriptors.ts";
import { cannotServe, FILES, isUnderOverlay } from "../state.ts";
import { answerBunCall, BLOB_METHODS, nameOf } from "./files.ts";
import { answerScan } from "./glob.ts";
import { SQLITE, wrapSqlite } from "./in-place.ts";

/** The functions that change no file, or only resolve modules and programs. Under an overlay, one that isn't named here or below is refused. */
const HARMLESS =
  /^(allocUnsafe|color|concatArrayBuffers|connect|(de|in)flateSync|escapeHTML|fileURLToPath|gc|generateHeapSnapshot|gunzipSync|gzipSync|hash|indexOfLine|nanoseconds|pathToFileURL|randomUUIDv\d|readableStreamTo\w+|sha|shrink|sleep(Sync)?|sliceAnsi|stringWidth|stripANSI|udpSocket|which|wrapAnsi|zstd\w+)$/;

/** A path, or for a real descriptor that an overlay must guard, something that counts as a write. */
function written(value: unknown): unknown {
  const name = typeof value === "number" ? value : (nameOf(value) ?? value);
  return typeof name !== "number" ? name : escapes(callScope().find(FILES), "write", name) ? {} : undefined;
}

const spawnUses: Uses = ([first, second]) => {
  const options = Array.isArray(first) ? second : first;
  const [, ...listed] = (option(options, "stdio") ?? []) as unknown[];
  const outputs = [option(options, "stdout"), option(options, "stderr"), ...listed];
  return { writes: outputs.filter((output) => nameOf(output) !== undefined).map(written) };
};

const NATIVE: Record<string, Uses> = {
  mmap: ([file]) => ({ writes: [file] }),
  "Archive.write": ([file]) => ({ writes: [written(file)] }),
  "Archive.prototype.extract": ([folder]) => ({ writes: [folder] }),
  Image: ([file]) => ({ reads: [file] }),
  "Image.prototype.write": ([file]) => ({ writes: [written(file)] }),
  FileSystemRouter: ([options]) => ({ reads: [option(options, "dir")] }),
  build: ([options]) => ({
    reads: [option(options, "entrypoints")].flat(),
    writes: [option(options, "outdir"), option(options, "compile") ? "." : undefined],
  }),
  serve: ([options]) => socketUse(option(options, "unix")),
  listen: ([options]) => socketUse(option(options, "unix")),
  // With a script in place of a function, it writes to the system's own table.
  cron: (args) => (args.some(isCallable) ? {} : { writes: [{}] }),
  "cron.remove": () => ({ writes: [{}] }),
};

/** `$` is saved as a module loads, so this guards what it returns. The shell's own commands write in native code. */
function refuseShell(): void {
  const prototype = Object.getPrototypeOf(Bun.$`true`);
  for (const key of ["then", "run"])
    hookAt(prototype, key, (real, self, args) => {
      if (bypass.depth === 0 && isUnderOverlay(callScope()))
        throw cannotServe("Bun.$", "the shell changes files in native code");
      return Reflect.apply(real, self, args);
    });
}

export function fakeBunFiles(): void {
  const served = { ...filesHandler(answerBunCall), skipsCaller: () => true };
  const handlers = {
    ...Object.fromEntries(Object.entries(NATIVE).map(([name, uses]) => [name, refusal(uses)])),
    ...Object.fromEntries(
      ["spawn", "spawnSync"].map((name) => [name, { ...refusal(spawnUses), tap: CHILD_WARNING.tap }]),
    ),
    ...Object.fromEntries(
      ["scan", "scanSync"].map((name) => [`Glob.prototype.${name}`, filesHandler(answerScan)]),
    ),
    file: filesHandler(answerBunCall),
    write: filesHandler(answerBunCall),
    fetch: answerFileFetch,
    openInEditor: CHILD_WARNING,
  };
  for (const key of wrappedKeys(Bun))
    if (/^[a-z]/.test(key) && !(key in handlers) && !HARMLESS.test(key))
      addHandlerAt(GLOBAL, `Bun.${key}`, UNKNOWN);
  for (const [name, handler] of Object.entries(handlers)) addHandlerAt(GLOBAL, `Bun.${name}`, handler);
  for (const key of BLOB_METHODS) addHandlerAt(GLOBAL, `Blob.prototype.${key}`, served);
  addHandlerAt(GLOBAL, "fetch", answerFileFetch);
  // Bun's archives hold the real functions of `node:fs`, past the safety net.
  for (const key of ["open", "openSync"])
    addHandlerAt(
      "node:zlib",
      `ZipFile.${key}`,
      refusal(([file, options]) => (option(options, "writable") ? { writes: [file] } : { reads: [file] })),
    );
  refuseShell();
  wrapSqlite();
  refuseStatements({
    module: SQLITE,
    className: "Database",
    takesUris: false,
    fileOf: ({ filename }: { filename: string }) => filename,
  });
  addHandlerLater(
    SQLITE,
    "Database",
    refusal(([file, options]) =>
      typeof file === "string" ? databaseUse(file, option(options, "readonly")) : {},
    ),
  );
}
