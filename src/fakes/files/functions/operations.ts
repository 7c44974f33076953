import { isObject } from "../../../core/callable.ts";
import { fs } from "../../../core/common-builtins.ts";
import { interception } from "../../../core/state.ts";
import { descriptors } from "../../shared.ts";
import {
  type AttributeChange,
  changeAttributes,
  copyFile,
  existing,
  folderAt,
  link,
  makeFolder,
  makeLink,
  removeEntry,
  removeFolder,
  removeTree,
  rename,
  unlink,
} from "../disk/changes.ts";
import { type Place, unreadable } from "../disk/disk.ts";
import { demand, isFile, isFolder, isLink, may, NONE, R_OK, refuse, targetOf } from "../disk/inode.ts";
import { real, realFunction } from "../disk/real.ts";
import { type Found, find } from "../disk/walk.ts";
import {
  changesFile,
  flagsOf,
  followsLink,
  isCreating,
  OpenFile,
  open,
  toBytes,
  wholeOf,
} from "../handles/descriptors.ts";
import { close } from "../handles/open-files.ts";
import {
  checkFolderRemoval,
  checkNewFile,
  checkNewLink,
  checkRemoval,
  checkRename,
  checkTreeRemoval,
  entryPath,
} from "./endings.ts";
import { encoded, toStats } from "./entries.ts";
import { list, makeFolders } from "./folders.ts";
import { misuse } from "./misuse.ts";
import { option, type Request } from "./request.ts";

/** What tells whether a call concerns the virtual files. */
export interface Shape {
  /** For each path, whether a link at its end is followed. */
  follows: readonly boolean[];
  changes: boolean;
  /** It also reads or changes what is below its paths. */
  goesBelow?: boolean;
  /** It only opens its path, which leaves a device or a pipe as it is. */
  opens?: boolean;
}

/** One function of `node:fs`, written once for all its forms. */
export interface Operation extends Shape {
  run(request: Request, first: Place, second: Place): unknown;
  /** The positions of the paths that name an entry to add or to remove. */
  entries?: readonly number[];
  /** Takes over when the way to a path is broken. */
  onBrokenPath?(request: Request, code: string): unknown;
}

export const READS: Shape = { follows: [true], changes: false };
export const LISTS: Shape = { ...READS, goesBelow: true };
export const WRITES: Shape = { follows: [true], changes: true };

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
const deep = (operation: Operation): Operation => ({ ...operation, goesBelow: true });
const onEntries = (operation: Operation, entries = [0]): Operation => ({ ...operation, entries });

function stat(follow: boolean): Operation {
  const missing = ({ args }: Request, code: string): undefined =>
    option(args[0], "throwIfNoEntry") === false && (code === "ENOENT" || (code === "ENOTDIR" && follow))
      ? undefined
      : refuse(code);
  const run: Operation["run"] = (request, { node }) => {
    if (!node) return missing(request, "ENOENT");
    const isAsOnDisk = node.id === NONE || node.isPassage;
    return isAsOnDisk
      ? real.lstatSync(node.source as string, request.args[0] as never)
      : toStats(node, request.args[0]);
  };
  return { ...reads(run, follow), onBrokenPath: missing };
}

const describes = (name: AttributeChange, follow: boolean): Operation =>
  changes(({ disk, args }, place) => changeAttributes(disk, place, name, args), follow);

/** Opens a file. If `then` names a function on descriptors, it runs that function and closes the file again. */
function opens(flags: number, mode: unknown, then?: string): Operation {
  const run: Operation["run"] = ({ disk, scope, args, typed }, place) => {
    if (isCreating(flags)) checkNewFile(typed[0] as string);
    // Data of the wrong type must be refused before the file is truncated.
    if (then === "writeFile" && typeof args[0] !== "string") toBytes(args[0]);
    const fd = open(disk, scope, place, flags, mode);
    const opened = descriptors.open.get(fd);
    if (!then) return fd;
    try {
      return opened
        ? new OpenFile(disk, scope, opened).run(then, args)
        : realFunction(`${then}Sync`)?.(fd, ...args);
    } finally {
      (opened ? close : real.closeSync)(fd);
    }
  };
  const entries = isCreating(flags) ? [0] : [];
  return { follows: [followsLink(flags)], changes: changesFile(flags), opens: true, entries, run };
}

const whole = (name: string, flag: string, options: unknown): Operation =>
  opens(flagsOf(option(options, "flag") || flag), option(options, "mode"), name);

/** A plain read needs no descriptor. */
const readWhole: Operation = reads((request, place) => {
  const { node } = place;
  if (node?.id === NONE && isFile(node))
    return real.readFileSync(node.source as string, request.args[0] as never);
  if (!node?.id || !isFile(node) || !may(node, R_OK))
    return opens(0, undefined, "readFile").run(request, place, place);
  return wholeOf(node, request.args[0]);
});

function remove({ disk, args: [options], typed, workingFolder }: Request, place: Place): unknown {
  if (!place.node) return option(options, "force") ? undefined : refuse("ENOENT");
  if (isFolder(place.node) && !option(options, "recursive"))
    throw misuse("ERR_FS_EISDIR", "rm", typed[0] as string, "is a directory");
  checkTreeRemoval(typed[0] as string, find(disk, entryPath(typed[0] as string), false, workingFolder).place);
  return removeTree(disk, place);
}

const removes = (fn: typeof unlink): Operation =>
  onEntries(
    changes(({ disk, typed }, place) => {
      checkRemoval(typed[0] as string, place);
      fn(disk, place);
    }, false),
  );

function move({ disk, typed }: Request, from: Place, to: Place): void {
  checkRename(typed, from, to);
  rename(disk, from, to);
}

function addName({ disk, typed }: Request, from: Place, to: Place): void {
  checkNewLink(typed[1] as string, to);
  link(disk, from, to);
}

/** Its one path is the link's. What the link leads to comes after that, as text. */
function addSymlink({ disk, typed, args }: Request, place: Place): void {
  checkNewLink(typed[0] as string, place);
  makeLink(disk, place, args[0] as string, args[1]);
}

/** The nearest real folder stands for the file system that virtual files are on. */
function realFolderOf(place: Place): string {
  const source = isFolder(place.node) ? place.node?.source : undefined;
  return source ?? (place.parent ? realFolderOf(place.parent) : refuse("ENOSYS"));
}

const OPERATIONS: Record<string, Operation | ((args: unknown[]) => Operation)> = {
  open: ([flags, mode]) => opens(flagsOf(flags), mode),
  readFile: ([options]) => (option(options, "flag") ? whole("readFile", "r", options) : readWhole),
  writeFile: ([, options]) => whole("writeFile", "w", options),
  appendFile: ([, options]) => whole("writeFile", "a", options),
  truncate: opens(flagsOf("r+"), undefined, "ftruncate"),
  stat: stat(true),
  lstat: stat(false),
  statfs: reads(
    ({ args }, place) => existing(place) && real.statfsSync(realFolderOf(place), args[0] as never),
  ),
  exists: { ...reads((_, { node }) => node !== undefined), onBrokenPath: () => false },
  access: reads(({ args: [mode] }, place) => {
    const node = existing(place);
    if (node.id === NONE || node.isPassage) real.accessSync(node.source as string, mode as number);
    else demand(node, Number(mode ?? 0));
  }),
  realpath: reads(({ args }, place) => existing(place) && encoded(place.path, args[0])),
  readlink: reads(
    ({ args }, place) =>
      isLink(existing(place)) ? encoded(targetOf(existing(place)), args[0]) : refuse("EINVAL"),
    false,
  ),
  readdir: deep(
    reads((request, folder) => {
      const withFileTypes = option(request.args[0], "withFileTypes");
      return list(
        request,
        folder,
        withFileTypes,
        interception.host?.listsBelowLinks?.(Boolean(withFileTypes)),
      );
    }),
  ),
  /** Gives the entries, of which the caller makes a `Dir`. */
  opendir: deep(reads((request, folder) => list(request, folder, true))),
  chmod: describes("chmod", true),
  chown: describes("chown", true),
  utimes: describes("utimes", true),
  lchmod: describes("chmod", false),
  lchown: describes("chown", false),
  lutimes: describes("utimes", false),
  mkdir([options]): Operation {
    const mode = isObject(options) ? options.mode : options;
    if (!option(options, "recursive"))
      return onEntries(changes(({ disk }, folder) => makeFolder(disk, folder, mode), false));
    const run = (request: Request): unknown => makeFolders(request, request.typed[0] as string, mode);
    return { ...changes(run, false), onBrokenPath: run };
  },
  rmdir: onEntries(
    deep(
      changes(({ disk, args, typed }, folder) => {
        checkFolderRemoval(typed[0] as string);
        if (!option(args[0], "recursive")) return removeFolder(disk, folder);
        return folderAt(folder) && removeTree(disk, folder);
      }, false),
    ),
  ),
  rm: {
    ...deep(changes(remove, false)),
    onBrokenPath: ({ args }, code) =>
      code === "ENOENT" && option(args[0], "force") ? undefined : refuse(code),
  },
  unlink: removes(unlink),
  /** No function of `node:fs`: it removes a file or an empty folder. */
  remove: deep(removes(removeEntry)),
  rename: onEntries(deep(changes(move, false, false)), [0, 1]),
  copyFile([given]): Operation {
    const flags = Number(given ?? 0);
    const run: Operation["run"] = ({ disk, typed }, from, to) => {
      if (from.node) checkNewFile(typed[1] as string);
      copyFile(disk, from, to, flags);
    };
    return onEntries(changes(run, true, !(flags & fs.constants.COPYFILE_EXCL)), [1]);
  },
  link: onEntries(changes(addName, false, false), [1]),
  symlink: onEntries(changes(addSymlink, false)),
};

/** The operation of this name, for the arguments that follow its paths. */
export function operationOf(name: string, args: unknown[]): Operation | undefined {
  const found = Object.hasOwn(OPERATIONS, name) ? OPERATIONS[name] : undefined;
  return typeof found === "function" ? found(args) : found;
}

export function perform(operation: Operation, request: Request): unknown {
  const { disk, typed, workingFolder } = request;
  const [first, second = first] = typed.map((text, index) => {
    const walked = operation.entries?.includes(index) ? entryPath(text) : text;
    return find(disk, walked, operation.follows[index] === true && walked === text, workingFolder);
  }) as [Found, Found?];
  // Except in `rename`, the system looks at the first file itself before it walks to the second.
  const isFirstMissing = second.error && !first.error && !operation.goesBelow && !first.place.node;
  const code = isFirstMissing ? "ENOENT" : (first.error ?? second.error);
  if (code) return operation.onBrokenPath ? operation.onBrokenPath(request, code) : refuse(code);
  try {
    return operation.run(request, first.place, second.place);
  } catch (error) {
    throw unreadable(disk, [first.place, second.place]) ?? error;
  }
}
