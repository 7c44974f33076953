import type { Stats } from "node:fs";
import { descriptors } from "../../shared.ts";
import { readAt } from "../disk/content.ts";
import type { Disk } from "../disk/disk.ts";
import type { Inode } from "../disk/inode.ts";
import { real, realFunction } from "../disk/real.ts";
import { toStats } from "../functions/entries.ts";
import { cannotServe } from "../state.ts";
import { ON_DESCRIPTORS, rangeOf } from "./descriptors.ts";

function statsOf(fd: number): Stats | undefined {
  try {
    return real.fstatSync(fd);
  } catch (error) {
    // The real call will report a bad descriptor.
    if (/^(EBADF|ERR_)/.test(String((error as NodeJS.ErrnoException).code))) return undefined;
    throw error;
  }
}

/** An empty write changes nothing, and fails if the descriptor can't be written to, as the call itself will. */
function isWritable(fd: number): boolean {
  try {
    return real.writeSync(fd, Buffer.alloc(0)) === 0;
  } catch (error) {
    return (error as NodeJS.ErrnoException).code !== "EBADF";
  }
}

/** Whether a call on a real descriptor would get past the overlay. The standard streams are no files. */
export function escapes(disk: Disk | undefined, name: string, fd: number): boolean {
  if (!disk?.isOverlay || fd <= 2 || ON_DESCRIPTORS.get(name) === false) return false;
  const stats = statsOf(fd);
  if (!stats || stats.isFIFO() || stats.isSocket() || stats.isCharacterDevice()) return false;
  return !/write|append|truncate/i.test(name) || isWritable(fd);
}

/** The file in memory that a real descriptor would miss. */
function changedFile(disk: Disk | undefined, name: string, fd: number): Inode | undefined {
  const stats = disk?.adopted.size && fd > 2 && /^(read|fstat)/.test(name) ? statsOf(fd) : undefined;
  const node = stats && disk?.inMemory(stats);
  return name === "fstat" || node?.isRewritten ? node : undefined;
}

export function concernsDescriptor(disk: Disk | undefined, name: string, fd: number): boolean {
  return descriptors.open.has(fd) || escapes(disk, name, fd) || changedFile(disk, name, fd) !== undefined;
}

/** Runs the sync form of a function on a real descriptor, for the function that the user `called`. */
export function onRealDescriptor(
  disk: Disk | undefined,
  called: string,
  name: string,
  fd: number,
  args: unknown[],
): unknown {
  if (escapes(disk, name, fd))
    throw cannotServe(
      `${called}(${fd})`,
      "that descriptor is of a real file, which files.overlay() must not change",
    );
  const node = changedFile(disk, name, fd);
  if (!node) return realFunction(`${name}Sync`)?.(fd, ...args);
  if (name === "fstat") return toStats(node, args[0]);
  const [bytes, position] = name === "read" ? rangeOf(args) : [];
  if (bytes && position !== undefined) return readAt(node, bytes, position);
  throw cannotServe(
    `${called}(${fd})`,
    "the file has changed in memory since that descriptor was opened on the disk",
  );
}
