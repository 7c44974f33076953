import { remocked } from "../../../core/bypass.ts";
import { type Callable, isCallable, isObject } from "../../../core/callable.ts";
import { fs } from "../../../core/common-builtins.ts";
import type { Scope } from "../../../core/scope.ts";
import { ATTRIBUTE_CHANGES, type AttributeChange } from "../disk/changes.ts";
import { bytesOf, checkFits, loadedSize, readAt, resize, writeAt } from "../disk/content.ts";
import type { Disk, Place } from "../disk/disk.ts";
import {
  demand,
  type Inode,
  isFile,
  isFolder,
  isLink,
  modeAtCreation,
  NONE,
  R_OK,
  refuse,
  S_IFMT,
  S_IFREG,
  W_OK,
} from "../disk/inode.ts";
import { real } from "../disk/real.ts";
import { encodingOf, toStats } from "../functions/entries.ts";
import { codedError } from "../functions/misuse.ts";
import { newDescriptor, type Open } from "./open-files.ts";

const { O_RDONLY, O_WRONLY, O_RDWR, O_CREAT, O_EXCL, O_TRUNC, O_APPEND, O_DIRECTORY, O_NOFOLLOW } =
  fs.constants;
const LARGEST_READ: number = 2 ** 31 - 1;

/** Flags that aren't valid count as a write: the check of the arguments then refuses them. */
export function flagsOf(given: unknown): number {
  if (typeof given === "number") return given;
  const text = given === undefined || given === null ? "r" : typeof given === "string" ? given : "w";
  return (
    (text.includes("+") ? O_RDWR : text.includes("r") ? O_RDONLY : O_WRONLY) |
    (text.includes("w") ? O_CREAT | O_TRUNC : 0) |
    (text.includes("a") ? O_CREAT | O_APPEND : 0) |
    (text.includes("x") ? O_EXCL : 0)
  );
}

export const isCreating = (flags: number): boolean => (flags & O_CREAT) !== 0;
export const followsLink = (flags: number): boolean =>
  !(flags & O_NOFOLLOW || (isCreating(flags) && flags & O_EXCL));
export const changesFile = (flags: number): boolean =>
  (flags & (O_WRONLY | O_RDWR | O_CREAT | O_TRUNC)) !== 0;
const canRead = (flags: number): boolean => !(flags & O_WRONLY);
const canWrite = (flags: number): boolean => (flags & (O_WRONLY | O_RDWR)) !== 0;

/** Opens a file. The descriptor is a real one for a device, a pipe, and a real file that it can't change in memory. */
export function open(disk: Disk, scope: Scope, place: Place, flags: number, mode: unknown): number {
  const found = place.node;
  const isChanging = changesFile(flags);
  if (found && isCreating(flags) && flags & O_EXCL) refuse("EEXIST");
  if (!found && !isCreating(flags)) refuse("ENOENT");
  if (isLink(found)) refuse("ELOOP");
  if (isFolder(found) ? isChanging : flags & O_DIRECTORY) refuse(isFolder(found) ? "EISDIR" : "ENOTDIR");
  if (found && isChanging && (found.mode & S_IFMT) === fs.constants.S_IFBLK) refuse("ENOTSUP");
  const isUnchanged = found && (found.id === NONE || found.isPassage) && !isChanging;
  if (disk.isReal(place) || isUnchanged || (found && !isFile(found) && !isFolder(found)))
    return real.openSync(found?.source ?? place.path, flags, mode as number);
  if (found) demand(found, (canRead(flags) ? R_OK : 0) | (canWrite(flags) || flags & O_TRUNC ? W_OK : 0));
  else disk.checkWritable(place);
  const node = found?.id
    ? found
    : found
      ? disk.adopt(place)
      : disk.create(place, S_IFREG | modeAtCreation(mode, 0o666));
  const opened: Open = { id: node.id, flags, path: place.path, scope, disk, positions: new WeakMap() };
  if (found && flags & O_TRUNC) resize(written(disk, opened), 0);
  return newDescriptor(opened);
}

function changed(disk: Disk, { id, path }: Open): Inode {
  disk.changes.push(["change", path]);
  return Object.assign(disk.edit(id), { ctimeMs: disk.now });
}

const written = (disk: Disk, opened: Open): Inode =>
  Object.assign(changed(disk, opened), { mtimeMs: disk.now });

export function toBytes(data: unknown, encoding?: unknown): Uint8Array {
  if (typeof data === "string")
    return Buffer.from(data, (encoding === "buffer" ? "utf8" : encoding || "utf8") as BufferEncoding);
  if (ArrayBuffer.isView(data)) return new Uint8Array(data.buffer, data.byteOffset, data.byteLength);
  const message =
    'The "data" argument must be of type string or an instance of Buffer, TypedArray, or DataView.';
  throw codedError(TypeError, "ERR_INVALID_ARG_TYPE", message);
}

function positionOf(given: unknown): number | undefined {
  return (typeof given === "number" || typeof given === "bigint") && given >= 0 ? Number(given) : undefined;
}

/** The bytes and the position of a `read` or a `write`, which take an options object or the same things one by one. */
export function rangeOf([data, second, length, position]: unknown[]): [Uint8Array, number | undefined] {
  if (typeof data === "string") return [toBytes(data, length), positionOf(second)];
  const given = isObject(second) ? second : { offset: second, length, position };
  const start = Number(given.offset ?? 0);
  const end = typeof given.length === "number" ? start + given.length : undefined;
  return [toBytes(data).subarray(start, end), positionOf(given.position)];
}

/** What `readFile` gives for a file's bytes from some position on. */
export function wholeOf(node: Inode, options: unknown, from = 0): string | Buffer {
  if (node.size - from > LARGEST_READ)
    throw codedError(RangeError, "ERR_FS_FILE_TOO_LARGE", `File size (${node.size}) is greater than 2 GiB`);
  const bytes = bytesOf(node, from);
  const encoding = encodingOf(options);
  const given = isObject(options) ? options.buffer : undefined;
  const own = isCallable(given) ? remocked(() => given(bytes.length)) : given;
  const into = own === undefined ? undefined : toBytes(own);
  if (into && into.length < bytes.length) {
    const message = `The property 'options.buffer.byteLength' is smaller than the file size of ${bytes.length} bytes. Received ${into.length}`;
    throw codedError(TypeError, "ERR_INVALID_ARG_VALUE", message);
  }
  into?.set(bytes);
  if (encoding && encoding !== "buffer") return bytes.toString(encoding);
  return into ? Buffer.from(into.buffer, into.byteOffset, bytes.length) : Buffer.from(bytes);
}

/** An open file as one scope has it. */
export class OpenFile {
  private readonly disk: Disk;
  private readonly scope: Scope;
  private readonly opened: Open;

  constructor(disk: Disk, scope: Scope, opened: Open) {
    this.disk = disk;
    this.scope = scope;
    this.opened = opened;
  }

  private get node(): Inode {
    return this.disk.nodes.get(this.opened.id) as Inode;
  }

  private get position(): number {
    let at: Scope | undefined = this.scope;
    while (at && !this.opened.positions.has(at)) at = at.parent;
    return (at && this.opened.positions.get(at)) ?? 0;
  }

  private set position(next: number) {
    this.opened.positions.set(this.scope, next);
  }

  private readable(): Inode {
    if (!canRead(this.opened.flags)) refuse("EBADF");
    return isFolder(this.node) ? refuse("EISDIR") : this.node;
  }

  private transfer(
    parts: Uint8Array[],
    position: number | undefined,
    move: (part: Uint8Array, at: number) => number,
  ): number {
    const start = position ?? this.position;
    const count = parts.reduce((sum, part) => sum + move(part, start + sum), 0);
    if (position === undefined) this.position = start + count;
    return count;
  }

  readv(parts: unknown[], position?: unknown): number {
    const node = this.readable();
    return this.transfer(parts.map(toBytes), positionOf(position), (part, at) => readAt(node, part, at));
  }

  writev(parts: unknown[], given?: unknown): number {
    if (!canWrite(this.opened.flags)) refuse("EBADF");
    const position = positionOf(given);
    const isAppending = (this.opened.flags & O_APPEND) !== 0;
    const bytes = parts.map(toBytes);
    const count = bytes.reduce((sum, { length }) => sum + length, 0);
    const start = isAppending ? this.node.size : (position ?? this.position);
    if (count > 0) checkFits(Math.max(start + count, loadedSize(this.node)));
    if (isAppending && position === undefined) this.position = this.node.size;
    return this.transfer(bytes, position, (part, at) => {
      if (part.length > 0) writeAt(written(this.disk, this.opened), part, isAppending ? this.node.size : at);
      return part.length;
    });
  }

  read(...args: unknown[]): number {
    const [bytes, position] = rangeOf(args);
    return bytes.length === 0 ? 0 : this.readv([bytes], position);
  }

  write(...args: unknown[]): number {
    const [bytes, position] = rangeOf(args);
    return this.writev([bytes], position);
  }

  readFile(options: unknown): string | Buffer {
    const whole = wholeOf(this.readable(), options, this.position);
    this.position = Math.max(this.position, this.node.size);
    return whole;
  }

  writeFile(data: unknown, options: unknown): void {
    const bytes = toBytes(data, encodingOf(options));
    if (bytes.length > 0) this.writev([bytes]);
  }

  ftruncate(size: unknown = 0): void {
    if (!canWrite(this.opened.flags)) refuse("EINVAL");
    const next = Math.max(0, Number(size));
    checkFits(Math.min(next, loadedSize(this.node)));
    resize(written(this.disk, this.opened), next);
  }

  /** Runs the sync form of a function of `node:fs`. */
  run(name: string, args: unknown[]): unknown {
    const attribute = name.slice(1) as AttributeChange;
    if (name === "fstat") return toStats(this.node, args[0]);
    if (name === "fsync" || name === "fdatasync") return undefined;
    if (Object.hasOwn(ATTRIBUTE_CHANGES, attribute))
      return ATTRIBUTE_CHANGES[attribute](changed(this.disk, this.opened), args[0], args[1]);
    return (this[(name === "appendFile" ? "writeFile" : name) as "read"] as Callable)(...args);
  }
}

/** The functions of `node:fs` that take a descriptor, and whether each changes its file. */
export const ON_DESCRIPTORS: ReadonlyMap<string, boolean> = new Map([
  ..."close fstat fsync fdatasync read readv readFile".split(" ").map((name) => [name, false] as const),
  ..."write writev writeFile appendFile ftruncate fchmod fchown futimes"
    .split(" ")
    .map((name) => [name, true] as const),
]);
