import type * as Fs from "node:fs";
import { unmocked } from "../../../core/bypass.ts";
import { isObject } from "../../../core/callable.ts";
import { fs } from "../../../core/common-builtins.ts";
import { userGlobal } from "../../../core/realm.ts";
import { mayRead } from "../disk/disk.ts";
import { type Attributes, S_IFMT } from "../disk/inode.ts";
import { real } from "../disk/real.ts";

/** Each kind's test and its bits in a mode, in the order of the numbers that a `Dirent` has for them. */
const KINDS = [
  ["isFile", 0o100000],
  ["isDirectory", 0o040000],
  ["isSymbolicLink", 0o120000],
  ["isFIFO", 0o010000],
  ["isSocket", 0o140000],
  ["isCharacterDevice", 0o020000],
  ["isBlockDevice", 0o060000],
] as const;

const TIMES = ["atime", "mtime", "ctime", "birthtime"] as const;
const BLOCK = 4096;

/** The class of `{ bigint: true }` stats has no public name. */
let bigPrototype: object | undefined;

function prototypeFor(isBig: boolean): object {
  if (isBig && mayRead(process.execPath))
    bigPrototype ??= Object.getPrototypeOf(real.statSync(process.execPath, { bigint: true }));
  return (isBig && bigPrototype) || fs.Stats.prototype;
}

/** An instance of the runtime's class, whose own constructor isn't public. */
export function toStats(node: Attributes, options?: unknown): Fs.Stats {
  const isBig = isObject(options) && Boolean(options.bigint);
  const stats = Object.create(prototypeFor(isBig));
  const define = (key: string, value: unknown, enumerable: boolean): void =>
    void Object.defineProperty(stats, key, { value, enumerable, writable: true, configurable: true });
  const { dev, mode, nlink, uid, gid, rdev, ino, size, atimeMs, mtimeMs, ctimeMs, birthtimeMs } = node;
  const [blksize, blocks] = [BLOCK, Math.ceil(size / BLOCK) * 8];
  const fields = {
    dev,
    mode,
    nlink,
    uid,
    gid,
    rdev,
    blksize,
    ino,
    size,
    blocks,
    atimeMs,
    mtimeMs,
    ctimeMs,
    birthtimeMs,
  };
  for (const [key, value] of Object.entries(fields))
    define(key, isBig ? BigInt(Math.trunc(value)) : value, true);
  for (const time of TIMES) {
    const ms = node[`${time}Ms`];
    const ns = (): bigint => BigInt(Math.round(ms * 1000)) * 1000n;
    if (isBig) define(`${time}Ns`, ns(), true);
    if (`${time}Instant` in stats)
      define(
        `${time}Instant`,
        Reflect.get(globalThis, "Temporal")?.Instant.fromEpochNanoseconds(ns()),
        false,
      );
    // Where the class has no getter for a date, each instance has the date itself.
    define(
      time,
      unmocked(() => new (userGlobal().Date)(isBig ? Math.trunc(ms) : Math.round(ms))),
      !(time in stats),
    );
  }
  for (const [test, bits] of KINDS) define(test, () => (mode & S_IFMT) === bits, false);
  return stats;
}

export function encodingOf(options: unknown): BufferEncoding | "buffer" | undefined {
  return ((isObject(options) ? options.encoding : options) || undefined) as BufferEncoding | undefined;
}

/** A name or a path in the encoding that a call's options ask for. */
export function encoded(text: string, options: unknown): string | Buffer {
  const encoding = encodingOf(options);
  if (encoding === undefined) return text;
  return encoding === "buffer" ? Buffer.from(text) : Buffer.from(text).toString(encoding);
}

export function toDirent(name: string | Buffer, parentPath: unknown, { mode }: Attributes): Fs.Dirent {
  const type = KINDS.findIndex(([, bits]) => (mode & S_IFMT) === bits);
  // Undocumented, though the same on every runtime.
  const dirent: Fs.Dirent = Reflect.construct(fs.Dirent, [name, type + 1, parentPath]);
  if (dirent.name === name && (type === -1 || dirent[(KINDS[type] as (typeof KINDS)[0])[0]]())) return dirent;
  throw new Error(
    "internal-mocker can't list virtual files: this runtime's fs.Dirent takes other arguments.",
  );
}
