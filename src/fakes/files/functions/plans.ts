import type { Dirent } from "node:fs";
import type { Call } from "../../../calls/call.ts";
import { NOWHERE } from "../../../calls/nowhere.ts";
import { isCallable, isObject, isOfClass } from "../../../core/callable.ts";
import { fs } from "../../../core/common-builtins.ts";
import { realOf } from "../../../interception/disguise.ts";
import { pathText } from "../../../interception/file-path.ts";
import { callReal } from "../../../interception/wrapper.ts";
import { descriptors } from "../../shared.ts";
import { refuse } from "../disk/inode.ts";
import { real, realFunction } from "../disk/real.ts";
import { makeTemporary } from "../disk/temporary.ts";
import { flagsOf } from "../handles/descriptors.ts";
import { FileHandle } from "../handles/file-handle.ts";
import { Dir } from "../handles/folder-handle.ts";
import { concernsDescriptor } from "../handles/real-descriptors.ts";
import { isRealHandle } from "../handles/real-handles.ts";
import { streamFunctions, streamOn } from "../handles/streams.ts";
import { startWatcher, type Watcher, watchEvents } from "../handles/watchers.ts";
import type { Session } from "../session.ts";
import { checkArguments, settled } from "./arguments.ts";
import { copyTree } from "./cp.ts";
import { isChunked, promised, writeChunks } from "./finish.ts";
import { planGlob } from "./glob.ts";
import { type Operation, operationOf, READS, WRITES } from "./operations.ts";
import { option } from "./request.ts";

export type Style = "sync" | "callback" | "promise";

/** A call of a function of `node:fs`, in any form. */
export interface Asked {
  session: Session;
  call: Call;
  base: string;
  style: Style;
  typed: string[];
  /** What comes after the paths. */
  args: unknown[];
  check(): void;
}

/** Gives the work that answers a call, or nothing if the real function would do the same. */
export interface Plan {
  (asked: Asked): (() => unknown) | undefined;
  /** False where the first argument needn't be a path. Such a plan checks the arguments itself. */
  takesPaths?: false;
}

const operation: Plan = ({ session, base, typed, args }) =>
  session.concerns(operationOf(base, args) as Operation, typed)
    ? () => session.run(base, typed, ...args)
    : undefined;

/** A plan that makes something of an operation's result. */
const then =
  (finish: (result: never, asked: Asked) => unknown): Plan =>
  (asked) => {
    const work = operation(asked);
    return work && (() => finish(work() as never, asked));
  };

const write: Plan = (asked) => {
  const { session, base, style, typed, args } = asked;
  const [data, options] = args;
  const work = operation(asked);
  if (!work || style !== "promise" || !isChunked(data)) return work;
  return async () => {
    const fd = session.run(
      "open",
      typed,
      option(options, "flag") || base[0],
      option(options, "mode"),
    ) as number;
    await writeChunks(data, options, (bytes) => session.runOn("writeFile", fd, bytes)).finally(() =>
      session.runOn("close", fd),
    );
  };
};

/** Runtimes differ in whether `rmSync` takes a path below a file for a missing one. `NOWHERE` is such a path. */
const remove: Plan = (asked) => {
  const { session, style, typed, args } = asked;
  const work = operation(asked);
  if (!work || style !== "sync" || session.find(typed[0] as string, false).error !== "ENOTDIR") return work;
  return () => {
    try {
      return real.rmSync(NOWHERE, args[0] as never);
    } catch (error) {
      return session.explained("rm", typed, () => refuse((error as NodeJS.ErrnoException).code ?? "ENOTDIR"));
    }
  };
};

function openFolder(entries: Dirent[], { call, args: [options] }: Asked): Dir {
  const size = option(options, "bufferSize");
  // The real function looks at this option only once it has opened a folder.
  if (size !== undefined) real.opendirSync(process.cwd(), { bufferSize: size as number }).closeSync();
  return new Dir(isOfClass(call.args[0], "URL") ? pathText(call.args[0]) : call.args[0], entries);
}

const temporary: Plan = ({ session, call, base, style, typed: [prefix], args: [options] }) =>
  session.concerns({ follows: [false], changes: true }, [`${prefix}XXXXXX`])
    ? () =>
        makeTemporary(
          session,
          base,
          prefix as string,
          base === "mkstemp" && Buffer.isBuffer(call.args[0]) ? "buffer" : options,
          style === "promise",
        )
    : undefined;

const glob: Plan = ({ session, style, args: [given, rest] }) => {
  const [options] = settled("glob", [rest]);
  const patterns = [given].flat();
  // The real function refuses these.
  if (
    !patterns.every((pattern) => typeof pattern === "string") ||
    (options !== undefined && !isObject(options))
  )
    return undefined;
  const find = planGlob(session, patterns, options ?? {});
  if (!find) return undefined;
  const work = (): unknown[] => {
    checkArguments("glob", 1, [options]);
    return find();
  };
  if (style !== "promise") return work;
  return async function* (): AsyncGenerator {
    yield* await promised<unknown[]>(work);
  };
};

const stream: Plan = ({ session, base, args: [file, given] }) => {
  if (given !== undefined && given !== null && typeof given !== "string" && !isObject(given))
    return undefined;
  const options: Record<string, unknown> = typeof given === "string" ? { encoding: given } : {};
  if (isObject(given)) for (const key in given) options[key] = given[key];
  const isWriting = base === "createWriteStream";
  const { fd } = options;
  if (fd instanceof FileHandle && !options.fs) return () => streamOn(base as "createReadStream", fd, options);
  // A stream with an `fs` option uses only those functions.
  if (options.fs) return undefined;
  if (typeof fd === "number") {
    if (!concernsDescriptor(session.disk, isWriting ? "write" : "read", fd)) return undefined;
  } else if (isRealHandle(fd)) {
    // The handle's methods are guarded, but a runtime's own stream may not call them.
    const isOurs = concernsDescriptor(session.disk, isWriting ? "write" : "read", fd.fd);
    return isOurs ? () => streamOn(base as "createReadStream", fd, options) : undefined;
  } else {
    const text = pathText(file);
    const shape = operationOf("open", [flagsOf(options.flags ?? (isWriting ? "w" : "r"))]) as Operation;
    if (text !== undefined && !text.includes("\0") && !session.concerns(shape, [text])) return undefined;
  }
  // Not through the function that we found: on Deno, an earlier graceful-fs has put its own there, which opens the real file.
  const Stream = realOf(isWriting ? fs.WriteStream : fs.ReadStream);
  return () => Reflect.construct(Stream, [file, { ...options, fs: streamFunctions(session) }]);
};

const watch: Plan = ({ session, call, style, typed, args, check }) => {
  const [file] = typed as [string];
  const options = isCallable(args[0]) ? undefined : args[0];
  // The promise form is stricter about its options than the other, and says so only later.
  const checkAll = (): Promise<void> => {
    check();
    const tried = isObject(options) ? { ...options, signal: undefined, throwIfNoEntry: undefined } : options;
    const trial = async (): Promise<unknown> =>
      (callReal(call.wrapper, call.self, [NOWHERE, tried]) as AsyncGenerator).next();
    return trial().then(
      () => {},
      (error) => (/^ERR_(INVALID|OUT)/.test(error?.code) ? Promise.reject(error) : undefined),
    );
  };
  if (style === "promise")
    return () =>
      watchEvents(session, file, typeof options === "string" ? { encoding: options } : options, checkAll);
  if (!session.concerns(READS, typed)) return undefined;
  const listener = args.find(isCallable);
  return (): Watcher => {
    const watcher = startWatcher(session, file, options);
    return listener ? watcher.on("change", listener) : watcher;
  };
};

const PLANS: Record<string, Plan> = {
  open: then((fd: number, { session, call, style, typed, args }) => {
    if (style !== "promise") return fd;
    if (descriptors.open.has(fd)) return new FileHandle(session, fd);
    // A real file keeps a real handle, which can be given to native code.
    real.closeSync(fd);
    const { place } = session.find(typed[0] as string, true);
    const flags = flagsOf(args[0]) & ~fs.constants.O_EXCL;
    return callReal(call.wrapper, call.self, [place.node?.source ?? place.path, flags, args[1]]);
  }),
  opendir: then(openFolder),
  rm: remove,
  writeFile: write,
  appendFile: write,
  openAsBlob: ({ session, typed, args }) =>
    session.concerns(READS, typed)
      ? () => new Blob([session.run("readFile", typed) as never], args[0] as never)
      : undefined,
  cp: ({ session, style, typed, args }) =>
    session.concerns({ ...WRITES, follows: [true, true], goesBelow: true }, typed)
      ? () => copyTree(session, typed, args[0], style !== "sync")
      : undefined,
  mkdtemp: temporary,
  mkdtempDisposable: temporary,
  mkstemp: temporary,
  glob: Object.assign(glob, { takesPaths: false as const }),
  createReadStream: Object.assign(stream, { takesPaths: false as const }),
  createWriteStream: stream,
  watch,
  watchFile: () => undefined,
  // Where the system has no such call, the real function says so.
  lchmod: (asked) =>
    realFunction("lchmodSync")
      ? operation(asked)
      : () => callReal(asked.call.wrapper, asked.call.self, [NOWHERE, ...asked.args]),
};

export function planFor(base: string): Plan | undefined {
  if (Object.hasOwn(PLANS, base)) return PLANS[base];
  return base !== "remove" && operationOf(base, []) ? operation : undefined;
}
