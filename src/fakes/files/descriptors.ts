import { type Callable, isObject } from "../../core/callable.ts";
import { fs } from "../../core/common-builtins.ts";
import type { Scope } from "../../core/scope.ts";
import { shared } from "../../core/shared.ts";
import { type Disk, refuse } from "./disk.ts";
import { toStats } from "./entries.ts";
import { modeOf } from "./folders.ts";
import type { Side } from "./volume.ts";

interface Open {
  volume: Side;
  flags: number;
  isFolder: boolean;
  file: string;
  /** Where it was opened. */
  scope?: Scope;
  /** The same file, opened in the copies that scopes below have made of the volume. */
  twins: WeakMap<Disk, number>;
}

/** The virtual descriptors. memfs numbers them down from 2^31, so none is a real one's. */
export const descriptors: Map<number, Open> = shared("descriptors", () => new Map());

const { O_RDONLY, O_WRONLY, O_RDWR, O_CREAT, O_EXCL, O_TRUNC, O_APPEND, O_DIRECTORY } = fs.constants;

export function flagsOf(given: unknown): number {
  if (typeof given === "number") return given;
  const text = String(given ?? "r");
  if (!/^(s?rs?|x?wx?|[xs]?a[xs]?)\+?$/.test(text)) {
    throw Object.assign(new TypeError(`The argument 'flags' is invalid. Received '${text}'`), {
      code: "ERR_INVALID_ARG_VALUE",
    });
  }
  const access = text.includes("+") ? O_RDWR : text.includes("r") ? O_RDONLY : O_WRONLY;
  return (
    access |
    (text.includes("w") ? O_CREAT | O_TRUNC : 0) |
    (text.includes("a") ? O_CREAT | O_APPEND : 0) |
    (text.includes("x") ? O_EXCL : 0)
  );
}

export const isExclusive = (flags: number): boolean => (flags & O_EXCL) !== 0;
export const changesFile = (flags: number): boolean =>
  (flags & (O_WRONLY | O_RDWR | O_CREAT | O_TRUNC)) !== 0;

export function open(disk: Disk, file: string, flags: number, mode: unknown): number {
  const stats = disk.lstat(file);
  if (stats && isExclusive(flags)) refuse("EEXIST");
  if (!stats && !(flags & O_CREAT)) refuse("ENOENT");
  if (stats?.isDirectory() ? changesFile(flags) : stats && flags & O_DIRECTORY)
    refuse(stats?.isDirectory() ? "EISDIR" : "ENOTDIR");
  // A device or a pipe isn't on the disk.
  if (stats && !stats.isFile() && !stats.isDirectory()) return fs.openSync(file, flags);
  const side = changesFile(flags) ? disk.sideToChange(file) : disk.sideOf(file);
  const fd = side.openSync(file, flags, modeOf(mode, 0o666));
  if (side !== fs)
    descriptors.set(fd, {
      volume: side,
      flags,
      isFolder: stats?.isDirectory() ?? false,
      file,
      twins: new WeakMap(),
    });
  return fd;
}

/** The descriptor that stands for `fd` on another disk. It is opened by the first change, and writes at the end. */
export function twinIn(disk: Disk, fd: number, changes: boolean): number {
  const { volume, twins, file, flags } = descriptors.get(fd) as Open;
  if (changes && !disk.has(volume) && !twins.has(disk))
    twins.set(disk, open(disk, file, (flags & ~(O_TRUNC | O_EXCL)) | O_APPEND, undefined));
  return twins.get(disk) ?? fd;
}

export function checkData(data: unknown): asserts data is string | ArrayBufferView {
  if (typeof data === "string" || ArrayBuffer.isView(data)) return;
  const message =
    'The "data" argument must be of type string or an instance of Buffer, TypedArray, or DataView.';
  throw Object.assign(new TypeError(message), { code: "ERR_INVALID_ARG_TYPE" });
}

const READS = /^(read|readv|readFile)$/;
const WRITES = /^(write|writev|writeFile|appendFile|ftruncate)$/;

/** Whether a call on a descriptor would change its file. */
export function changesThrough(name: string): boolean {
  return WRITES.test(name) || /^(fchmod|fchown|futimes)$/.test(name);
}

/** `read` and `write` take an options object, or the same things one by one. */
function spelledOut([buffer, offset, length, position]: unknown[]): unknown[] {
  if (!ArrayBuffer.isView(buffer)) return [buffer, offset, length];
  const given = (isObject(offset) ? offset : { offset, length, position }) as Record<
    string,
    number | bigint | null | undefined
  >;
  const start = Number(given.offset ?? 0);
  const at =
    given.position === undefined || given.position === null || given.position < 0
      ? null
      : Number(given.position);
  return [buffer, start, given.length ?? buffer.byteLength - start, at];
}

function readToEnd(fd: number): Buffer {
  const chunks: Buffer[] = [];
  for (let size = 1; size > 0; ) {
    const chunk = Buffer.allocUnsafe(65_536);
    size = onDescriptor("read", fd, [chunk]) as number;
    chunks.push(chunk.subarray(0, size));
  }
  return Buffer.concat(chunks);
}

/** Runs the sync form of a function on a descriptor, virtual or real. */
export function onDescriptor(name: string, fd: number, given: unknown[]): unknown {
  const opened = descriptors.get(fd);
  const side = (opened?.volume ?? fs) as unknown as Record<string, Callable>;
  let args = name === "read" || name === "write" ? spelledOut(given) : given;
  if (!opened) return side[`${name}Sync`]?.(fd, ...args);
  const access = opened.flags & (O_WRONLY | O_RDWR);
  if (READS.test(name) && (access === O_WRONLY || opened.isFolder))
    refuse(opened.isFolder ? "EISDIR" : "EBADF");
  if (WRITES.test(name) && access === O_RDONLY) refuse(name === "ftruncate" ? "EINVAL" : "EBADF");
  if (name === "readFile") {
    const encoding = isObject(args[0]) ? args[0].encoding : args[0];
    return encoding ? readToEnd(fd).toString(encoding as BufferEncoding) : readToEnd(fd);
  }
  if (name === "writeFile" || name === "appendFile") {
    const [data, options] = args;
    const encoding = (isObject(options) ? options.encoding : options) as BufferEncoding;
    checkData(data);
    onDescriptor("write", fd, [typeof data === "string" ? Buffer.from(data, encoding ?? "utf8") : data]);
    return undefined;
  }
  if (name === "writev")
    return (args[0] as ArrayBufferView[]).reduce(
      (sum, part) =>
        sum +
        (onDescriptor("write", fd, [
          part,
          0,
          undefined,
          typeof args[1] === "number" ? args[1] + sum : null,
        ]) as number),
      0,
    );
  if (name === "write") {
    const [data, at, encoding] = args;
    args =
      typeof data === "string"
        ? spelledOut([Buffer.from(data, encoding as BufferEncoding), 0, undefined, at])
        : args;
    // memfs goes to the end once, when it opens the file; the system does so for every write.
    if (opened.flags & O_APPEND) args = args.with(3, opened.volume.fstatSync(fd).size);
    if (args[2] === 0) return 0;
  }
  if (ArrayBuffer.isView(args[0]))
    args = args.with(0, Buffer.from(args[0].buffer, args[0].byteOffset, args[0].byteLength));
  if (name === "close") descriptors.delete(fd);
  const result = side[`${name}Sync`]?.(fd, ...args);
  return name === "fstat" ? toStats(result as never) : result;
}
