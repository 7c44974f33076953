import { type Callable, isObject } from "../../core/callable.ts";
import { fs, path } from "../../core/common-builtins.ts";
import { copyFile, misuse, rename } from "./copies.ts";
import { changesFile, checkData, flagsOf, isExclusive, onDescriptor, open } from "./descriptors.ts";
import { type Disk, type Resolved, refuse } from "./disk.ts";
import { encoded, toDirent, toStats } from "./entries.ts";
import { Dir } from "./folder-handle.ts";
import { folderAt, makeFolder, makeFolders, removeTree, walk } from "./folders.ts";

/** A call in its sync form: its paths as they were typed, and the arguments after them. */
export interface Request {
  disk: Disk;
  typed: string[];
  args: unknown[];
}

/** One function of `node:fs`, written once for all its forms. */
export interface Operation {
  /** For each path, whether a link at its end is followed. */
  follows: boolean[];
  changes: boolean;
  /** It also reads or changes what is below its paths. */
  goesBelow?: boolean;
  run(request: Request, ...paths: string[]): unknown;
  /** Takes over when the way to a path is broken. */
  onBrokenPath?(request: Request, code: string): unknown;
}

const option = (options: unknown, key: string): unknown => (isObject(options) ? options[key] : undefined);
const reads = (run: Operation["run"], follow = true): Operation => ({
  follows: [follow],
  changes: false,
  run,
});
const changes = (run: Operation["run"], ...follows: boolean[]): Operation => ({
  follows,
  changes: true,
  run,
});
const existing = (disk: Disk, file: string): ReturnType<Disk["lstat"]> & object =>
  disk.lstat(file) ?? refuse("ENOENT");

function stat(follow: boolean): Operation {
  const missing = ({ args }: Request, code: string): undefined =>
    option(args[0], "throwIfNoEntry") === false && (code === "ENOENT" || (code === "ENOTDIR" && follow))
      ? undefined
      : refuse(code);
  const run: Operation["run"] = (request, file) => {
    const { disk, args } = request;
    return disk.lstat(file)
      ? toStats(
          disk.sideOf(file).lstatSync(file, { bigint: Boolean(option(args[0], "bigint")) } as never) as never,
        )
      : missing(request, "ENOENT");
  };
  return { ...reads(run, follow), onBrokenPath: missing };
}

/** Changes a mode, an owner or a time. The path is resolved, so only a link itself needs the `l` form. */
function describes(name: string, follow: boolean): Operation {
  return changes(
    ({ disk, args }, file) =>
      (Reflect.get(disk.sideToDescribe(file), `${name}Sync`) as Callable).call(
        disk.sideOf(file),
        file,
        ...args,
      ),
    follow,
  );
}

function opens(
  flags: number,
  mode: unknown,
  use?: (fd: number, args: unknown[]) => unknown,
  check?: (data: unknown) => void,
): Operation {
  const run: Operation["run"] = ({ disk, args, typed }, file) => {
    if (typed[0]?.endsWith(path.sep) && flags & fs.constants.O_CREAT) refuse("EISDIR");
    check?.(args[0]);
    const fd = open(disk, file, flags, mode);
    try {
      return use ? use(fd, args) : fd;
    } finally {
      if (use) onDescriptor("close", fd, []);
    }
  };
  return { follows: [!isExclusive(flags)], changes: changesFile(flags), run };
}

function whole(name: string, flag: string, options: unknown): Operation {
  return opens(
    flagsOf(option(options, "flag") ?? flag),
    option(options, "mode"),
    (fd, args) => onDescriptor(name, fd, args),
    name === "readFile" ? undefined : checkData,
  );
}

function list({ disk, typed, args: [options] }: Request, folder: string, withFileTypes: unknown): unknown[] {
  const isDeep = Boolean(option(options, "recursive"));
  if (!withFileTypes && !isDeep)
    return disk.list(folderAt(disk, folder)).map((name) => encoded(name, options));
  return walk(disk, folderAt(disk, folder), () => isDeep).map(({ relative, stats }) => {
    if (!withFileTypes) return encoded(relative, options);
    const parent =
      path.dirname(relative) === "." ? typed[0] : path.join(typed[0] as string, path.dirname(relative));
    return toDirent(encoded(path.basename(relative), options), parent as string, stats);
  });
}

const LETTERS = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789";

export function randomName(): string {
  return Array.from({ length: 6 }, () => LETTERS[Math.floor(Math.random() * LETTERS.length)]).join("");
}

const OPERATIONS: Record<string, Operation | ((args: unknown[]) => Operation)> = {
  open: ([flags, mode]) => opens(flagsOf(flags), mode),
  readFile: ([options]) => whole("readFile", "r", options),
  writeFile: ([, options]) => whole("writeFile", "w", options),
  appendFile: ([, options]) => whole("appendFile", "a", options),
  truncate: opens(flagsOf("r+"), undefined, (fd, [length]) => onDescriptor("ftruncate", fd, [length ?? 0])),
  stat: stat(true),
  lstat: stat(false),
  exists: { ...reads(({ disk }, file) => disk.lstat(file) !== undefined), onBrokenPath: () => false },
  access: reads(({ disk, args }, file) => disk.sideOf(file).accessSync(file, args[0] as number)),
  realpath: reads(({ disk, args }, file) => existing(disk, file) && encoded(file, args[0])),
  readlink: reads(
    ({ disk, args }, file) =>
      existing(disk, file).isSymbolicLink()
        ? encoded(disk.sideOf(file).readlinkSync(file), args[0])
        : refuse("EINVAL"),
    false,
  ),
  readdir: {
    ...reads((request, folder) => list(request, folder, option(request.args[0], "withFileTypes"))),
    goesBelow: true,
  },
  opendir: {
    ...reads((request, folder) => new Dir(request.typed[0] as string, list(request, folder, true) as never)),
    goesBelow: true,
  },
  chmod: describes("chmod", true),
  chown: describes("chown", true),
  utimes: describes("utimes", true),
  lchown: describes("lchown", false),
  lutimes: describes("lutimes", false),
  mkdir([options]): Operation {
    const mode = isObject(options) ? options.mode : options;
    if (!option(options, "recursive"))
      return changes(({ disk }, folder) => makeFolder(disk, folder, mode), false);
    const run = ({ disk, typed }: Request): unknown => makeFolders(disk, typed[0] as string, mode);
    return { ...changes(run, false), onBrokenPath: run };
  },
  rmdir: {
    ...changes(({ disk, args }, folder) => {
      if (option(args[0], "recursive")) return removeTree(disk, folderAt(disk, folder));
      return disk.list(folderAt(disk, folder)).length > 0 ? refuse("ENOTEMPTY") : disk.remove(folder, true);
    }, false),
    goesBelow: true,
  },
  rm: {
    ...changes(({ disk, args: [options], typed }, file) => {
      const stats = disk.lstat(file);
      if (!stats) return option(options, "force") ? undefined : refuse("ENOENT");
      const isRefused = stats.isDirectory() && !option(options, "recursive");
      return isRefused
        ? misuse("ERR_FS_EISDIR", "Path is a directory", typed[0] as string)
        : removeTree(disk, file);
    }, false),
    goesBelow: true,
    onBrokenPath: ({ args }, code) =>
      code === "ENOENT" && option(args[0], "force") ? undefined : refuse(code),
  },
  unlink: changes(
    ({ disk }, file) => (existing(disk, file).isDirectory() ? refuse("EISDIR") : disk.remove(file, false)),
    false,
  ),
  /** No function of `node:fs`: it removes a file or an empty folder. */
  remove: {
    ...changes(({ disk }, file) => {
      const isFolder = existing(disk, file).isDirectory();
      return isFolder && disk.list(file).length > 0 ? refuse("ENOTEMPTY") : disk.remove(file, isFolder);
    }, false),
    goesBelow: true,
  },
  rename: {
    ...changes(({ disk }, from, to) => rename(disk, from, to as string), false, false),
    goesBelow: true,
  },
  copyFile: changes(
    ({ disk, args }, from, to) => copyFile(disk, from, to as string, args[0] as number),
    true,
    true,
  ),
  link: changes(
    ({ disk }, from, to = "") => {
      const stats = existing(disk, from);
      if (disk.lstat(to)) refuse("EEXIST");
      if (stats.isDirectory()) refuse("EPERM");
      const side = disk.sideToChange(from);
      return disk.sideToChange(to) === side ? side.linkSync(from, to) : refuse("EXDEV");
    },
    false,
    false,
  ),
  /** Its one path is the link's. What the link leads to comes after that, as text. */
  symlink: changes(
    ({ disk, args }, file) =>
      disk.lstat(file) ? refuse("EEXIST") : disk.sideToChange(file).symlinkSync(args[0] as string, file),
    false,
  ),
};

/** The operation of this name, for the arguments that follow its paths. */
export function operationOf(name: string, args: unknown[]): Operation | undefined {
  const found = Object.hasOwn(OPERATIONS, name) ? OPERATIONS[name] : undefined;
  return typeof found === "function" ? found(args) : found;
}

function resolveAll({ follows }: Pick<Operation, "follows">, { disk, typed }: Request): Resolved[] {
  return typed.map((text, index) => disk.resolve(text, follows[index] === true));
}

/** Whether the real function would do something else than the disk and the volume together. */
export function concernsVolume(operation: Omit<Operation, "run">, request: Request): boolean {
  const { disk } = request;
  if (disk.isOverlay && operation.changes) return true;
  return resolveAll(operation, request).some(
    (at) => at.isVirtual || (operation.goesBelow && disk.hasVirtualBelow(at.path)),
  );
}

export function perform(operation: Operation, request: Request): unknown {
  const resolved = resolveAll(operation, request);
  const errorAt = ({ error, wantsFolder, path: file }: Resolved): string | undefined =>
    error ??
    (wantsFolder && request.disk.lstat(request.disk.resolve(file, true).path)?.isFile()
      ? "ENOTDIR"
      : undefined);
  const [first, second] = resolved as [Resolved, Resolved?];
  // But for `rename`, the system looks at the first file itself before it walks to the second.
  const isFirstMissing =
    second?.error && !first.error && !operation.goesBelow && !request.disk.lstat(first.path);
  const code = isFirstMissing ? "ENOENT" : resolved.map(errorAt).find(Boolean);
  if (code) return operation.onBrokenPath ? operation.onBrokenPath(request, code) : refuse(code);
  return operation.run(request, ...resolved.map((at) => at.path));
}
