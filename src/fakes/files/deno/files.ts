import type { Dirent } from "node:fs";
import type * as Os from "node:os";
import type { Below, Call } from "../../../calls/call.ts";
import { NOWHERE } from "../../../calls/nowhere.ts";
import { unmocked } from "../../../core/bypass.ts";
import { fs, path } from "../../../core/common-builtins.ts";
import { builtin } from "../../../core/state.ts";
import { pathText } from "../../../interception/file-path.ts";
import { callReal } from "../../../interception/wrapper.ts";
import { isFile } from "../disk/inode.ts";
import { randomName } from "../disk/temporary.ts";
import { isChunked, promised, writeChunks } from "../functions/finish.ts";
import { type Operation, operationOf } from "../functions/operations.ts";
import { Session } from "../session.ts";
import { cannotServe } from "../state.ts";
import { FsFile, toFileInfo, toKinds } from "./file-handle.ts";

type Options = Partial<Record<string, unknown>>;

/** A function of `Deno` as one of `node:fs`, and what to make of its result. */
interface Translation {
  name: string;
  paths: unknown[];
  args?: unknown[];
  signal?: unknown;
  finish?(result: never, session: Session): unknown;
}

const { O_RDONLY, O_WRONLY, O_RDWR, O_CREAT, O_EXCL, O_TRUNC, O_APPEND } = fs.constants;

function flagsOf({ read, write, append, truncate, create, createNew }: Options): number {
  const access = write || append ? (read ? O_RDWR : O_WRONLY) : O_RDONLY;
  return (
    access |
    (append ? O_APPEND : 0) |
    (truncate ? O_TRUNC : 0) |
    (create || createNew ? O_CREAT : 0) |
    (createNew ? O_EXCL : 0)
  );
}

const same =
  (name: string, count = 1) =>
  (...args: unknown[]): Translation => ({ name, paths: args.slice(0, count), args: args.slice(count) });
const nothing = (): undefined => undefined;

function write(file: unknown, data: unknown, options: Options = {}): Translation {
  const flag = flagsOf({ create: true, ...options, write: true, truncate: !options.append });
  const finish = (_: unknown, session: Session): unknown =>
    options.mode && void session.run("chmod", [pathText(file) as string], options.mode);
  return { name: "writeFile", paths: [file], args: [data, { flag }], finish, signal: options.signal };
}

/** Deno refuses these options of `open` before it looks at the disk. */
function isRefused(options: Options = { read: true }): boolean {
  const { write, append, truncate, create, createNew } = options;
  const setsNothing = !Object.values(options).includes(true);
  return setsNothing || Boolean((truncate && !write) || ((create || createNew) && !write && !append));
}

function open(file: unknown, options: Options = { read: true }): Translation {
  return {
    name: "open",
    paths: [file],
    args: [flagsOf(options), options.mode],
    finish: (fd: number, session) => new FsFile(session, fd),
  };
}

function temporary(make: (file: string) => Translation): (options?: Options) => Translation {
  return ({ dir, prefix = "", suffix = "" } = {}) => {
    const file = path.join(
      pathText(dir) ?? unmocked(builtin<typeof Os>("node:os").tmpdir),
      `${prefix}${randomName()}${suffix}`,
    );
    return { ...make(file), finish: () => file };
  };
}

const TRANSLATIONS: Record<string, (...args: never[]) => Translation> = {
  readTextFile: (file, options?: Options) => ({
    name: "readFile",
    paths: [file],
    args: ["utf8"],
    signal: options?.signal,
  }),
  readFile: (file, options?: Options) => ({
    name: "readFile",
    paths: [file],
    signal: options?.signal,
    finish: (bytes: Buffer) => new Uint8Array(bytes),
  }),
  writeTextFile: (file, data: unknown, options?: Options) =>
    write(file, data instanceof ReadableStream ? data : String(data), options),
  writeFile: write,
  open,
  create: (file) => open(file, { read: true, write: true, truncate: true, create: true }),
  stat: (file) => ({ name: "stat", paths: [file], finish: toFileInfo }),
  lstat: (file) => ({ name: "lstat", paths: [file], finish: toFileInfo }),
  readDir: (file) => ({
    name: "readdir",
    paths: [file],
    args: [{ withFileTypes: true }],
    finish: (entries: Dirent[]) => entries.map((entry) => ({ name: entry.name, ...toKinds(entry) })).values(),
  }),
  mkdir: (file, options?: Options) => ({
    name: "mkdir",
    paths: [file],
    args: [{ ...options }],
    finish: nothing,
  }),
  remove: (file, options?: Options) => ({
    name: options?.recursive ? "rm" : "remove",
    paths: [file],
    args: [{ ...options, force: false }],
  }),
  symlink: (target, file) => ({ name: "symlink", paths: [file], args: [pathText(target)] }),
  rename: same("rename", 2),
  copyFile: same("copyFile", 2),
  link: same("link", 2),
  readLink: same("readlink"),
  realPath: same("realpath"),
  chmod: same("chmod"),
  chown: same("chown"),
  truncate: same("truncate"),
  utime: same("utimes"),
  makeTempDir: temporary((file) => ({ name: "mkdir", paths: [file], args: [0o700] })),
  makeTempFile: temporary((file) => ({
    name: "writeFile",
    paths: [file],
    args: ["", { flag: "wx", mode: 0o600 }],
  })),
};

export const SERVED: readonly string[] = Object.keys(TRANSLATIONS).flatMap((name) => [name, `${name}Sync`]);

/** Answers a file function of `Deno`, if its paths concern the virtual files. */
export function answerDenoCall(call: Call): Below | undefined {
  const { name: called } = call.wrapper.target;
  const session = new Session(call.scope, called);
  if (!session.disk.isInUse) return undefined;
  const [, options] = call.args as [unknown, Options?];
  // The real function says why, and is given a path that it can't open.
  if (call.description.base === "open" && isRefused(options))
    return () => callReal(call.wrapper, call.self, [NOWHERE, options]);
  const translate = TRANSLATIONS[call.description.base] as (...args: unknown[]) => Translation;
  const { name, paths, args = [], finish, signal } = translate(...call.args);
  const typed = paths.map(pathText) as string[];
  const operation = operationOf(name, args) as Operation;
  const isKnown = typed.every((text) => text !== undefined);
  const { isOverlay } = session.disk;
  // A real `FsFile` wouldn't read what the overlay writes later.
  const isOpening =
    isKnown && isOverlay && name === "open" && isFile(session.find(typed[0] as string, true).place.node);
  if (!(isKnown ? isOpening || session.concerns(operation, typed) : operation.changes && isOverlay))
    return undefined;
  const run = (given: unknown[]): unknown => {
    if (!isKnown) throw cannotServe(called, "internal-mocker doesn't know that kind of path");
    const result = session.run(name, typed, ...given);
    return finish ? finish(result as never, session) : result;
  };
  if (called.endsWith("Sync")) return () => run(args);
  if (called === "Deno.readDir") {
    return async function* (): AsyncGenerator {
      yield* await promised<Iterable<unknown>>(() => run(args));
    };
  }
  const [data] = args;
  const work = (): unknown => {
    (signal as AbortSignal | undefined)?.throwIfAborted();
    if (typeof data === "string" || !isChunked(data)) return run(args);
    run(args.with(0, ""));
    return writeChunks(data, undefined, (bytes) => session.run("appendFile", typed, bytes));
  };
  return () => (signal ? promised(() => {}).then(work) : promised(work));
}
