import { fs } from "../../../core/common-builtins.ts";
import { bytesOf, checkFits, resize, writeAt } from "./content.ts";
import type { Disk, Place } from "./disk.ts";
import {
  demand,
  type Inode,
  isFile,
  isFolder,
  isLink,
  modeAtCreation,
  NONE,
  permissionsOf,
  R_OK,
  refuse,
  S_IFDIR,
  S_IFLNK,
  S_IFMT,
  S_IFREG,
  targetOf,
  W_OK,
} from "./inode.ts";
import { IS_WINDOWS, isInside, isSame } from "./paths.ts";
import { real } from "./real.ts";

// The system calls that change what is at a place. Beside a mount, each is passed on if the place is real.

export const existing = (place: Place): Inode => place.node ?? refuse("ENOENT");

export function folderAt(place: Place): Inode {
  return isFolder(existing(place)) ? existing(place) : refuse("ENOTDIR");
}

function checkVacant(disk: Disk, place: Place): void {
  if (place.node) refuse("EEXIST");
  disk.checkWritable(place);
}

export function makeFolder(disk: Disk, place: Place, mode?: unknown): void {
  checkVacant(disk, place);
  if (disk.isReal(place)) real.mkdirSync(place.path, mode as number);
  else disk.create(place, S_IFDIR | modeAtCreation(mode, 0o777));
}

export function makeLink(disk: Disk, place: Place, target: string, type?: unknown): void {
  if (target === "") refuse("ENOENT");
  checkVacant(disk, place);
  if (disk.isReal(place)) real.symlinkSync(target, place.path, type as never);
  else disk.create(place, S_IFLNK | permissionsOf(0o777), IS_WINDOWS ? target.replaceAll("/", "\\") : target);
}

export function link(disk: Disk, from: Place, to: Place): void {
  const node = existing(from);
  checkVacant(disk, to);
  if (isFolder(node)) refuse("EPERM");
  if (disk.isReal(from) !== disk.isReal(to)) refuse("EXDEV");
  if (disk.isReal(from)) real.linkSync(from.path, to.path);
  else {
    disk.change(from).nlink++;
    disk.put(to, from.node);
  }
}

export function unlink(disk: Disk, place: Place): void {
  if (isFolder(existing(place))) refuse(process.platform === "linux" ? "EISDIR" : "EPERM");
  disk.checkWritable(place);
  if (disk.isReal(place)) real.unlinkSync(place.path);
  else disk.remove(place);
}

export function removeFolder(disk: Disk, place: Place): void {
  if (disk.list(folderAt(place)).length > 0) refuse("ENOTEMPTY");
  if (!place.parent) refuse("EBUSY");
  disk.checkWritable(place);
  // The real files that a mount hides must stay, so their folder is removed only in memory.
  if (disk.isReal(place) && real.readdirSync(place.path).length === 0) real.rmdirSync(place.path);
  else disk.remove(place);
}

export function removeEntry(disk: Disk, place: Place): void {
  (isFolder(place.node) ? removeFolder : unlink)(disk, place);
}

export function removeTree(disk: Disk, place: Place): void {
  const node = existing(place);
  for (const name of isFolder(node) ? disk.list(node) : []) {
    const child = disk.child(place, name);
    // A real entry may have gone since it was listed, or have a name that isn't UTF-8. It goes with its folder.
    if (child.node) removeTree(disk, child);
  }
  place.node = disk.nodes.get(place.node?.id ?? NONE) ?? place.node;
  if (disk.isOverlay && place.parent) {
    disk.checkWritable(place);
    disk.remove(place);
  } else removeEntry(disk, place);
}

const isDevice = (node: Inode | undefined): boolean => ((node?.mode ?? 0) & S_IFMT) === fs.constants.S_IFCHR;

function checkCopiable(node: Inode): void {
  if (!isFile(node) && !isDevice(node)) refuse(isFolder(node) ? "EISDIR" : "ENOTSUP");
}

export function copyFile(disk: Disk, from: Place, to: Place, flags = 0): void {
  const source = existing(from);
  if (to.node && flags & fs.constants.COPYFILE_EXCL) refuse("EEXIST");
  checkCopiable(source);
  demand(source, R_OK);
  if (to.node) checkCopiable(to.node);
  if (to.node?.ino === source.ino && to.node.dev === source.dev) return;
  checkFits(source.size);
  // The system copies as many bytes as a file says that it has, and a device says none.
  const bytes = isDevice(source) ? Buffer.alloc(0) : bytesOf(source);
  if (disk.isReal(to) || isDevice(to.node)) {
    real.writeFileSync(to.node?.source ?? to.path, bytes);
    if (!isDevice(to.node)) real.chmodSync(to.path, source.mode & 0o7777);
    return;
  }
  if (to.node) demand(to.node, W_OK);
  else disk.checkWritable(to);
  const copy = to.node ? disk.change(to) : disk.create(to, S_IFREG);
  resize(copy, 0);
  writeAt(copy, bytes, 0);
  Object.assign(copy, { mode: S_IFREG | (source.mode & 0o7777), mtimeMs: disk.now });
  disk.changes.push(["change", to.path]);
}

/** Copies a tree between the real disk and a mount, with its modes and times. */
function copyAcross(disk: Disk, from: Place, to: Place): void {
  const node = existing(from);
  if (isLink(node)) makeLink(disk, to, targetOf(node));
  else if (isFolder(node)) makeFolder(disk, to);
  else copyFile(disk, from, to);
  const copy = disk.isReal(to) ? disk.child(to.parent, to.name) : to;
  for (const name of isFolder(node) ? disk.list(node) : [])
    copyAcross(disk, disk.child(from, name), disk.child(copy, name));
  if (isLink(node)) return;
  setTimes(disk, copy, node.atimeMs, node.mtimeMs);
  setMode(disk, copy, node.mode);
}

export function rename(disk: Disk, from: Place, to: Place): void {
  const node = existing(from);
  const isRespelling = isSame(from.path, to.path);
  if (isInside(to.path, from.path)) refuse("EINVAL");
  if (isInside(from.path, to.path)) refuse("ENOTEMPTY");
  if (to.node?.ino === node.ino && to.node.dev === node.dev && !(isRespelling && from.name !== to.name))
    return;
  if (to.node && isFolder(to.node) !== isFolder(node)) refuse(isFolder(node) ? "ENOTDIR" : "EISDIR");
  disk.checkWritable(from);
  disk.checkWritable(to);
  if (disk.isReal(from) && disk.isReal(to) && !node.entries && !to.node?.entries) {
    real.renameSync(from.path, to.path);
    return;
  }
  if (to.node && !isRespelling) removeEntry(disk, to);
  to.node = undefined;
  if (disk.isReal(from) || disk.isReal(to)) {
    copyAcross(disk, from, to);
    removeTree(disk, from);
    return;
  }
  const moved = disk.change(from);
  disk.put(from, undefined);
  disk.put(to, moved);
}

/** How each of these calls changes an inode, whether it is reached by a path or by a descriptor. */
export const ATTRIBUTE_CHANGES = {
  chmod(node: Inode, mode: unknown): void {
    Object.assign(node, { mode: (node.mode & S_IFMT) | permissionsOf(mode), isOpenToAll: false });
  },
  chown(node: Inode, uid: unknown, gid: unknown): void {
    const isGiven = (id: unknown): id is number => typeof id === "number" && id >>> 0 !== 2 ** 32 - 1;
    if (isGiven(uid) && !IS_WINDOWS) node.uid = uid;
    if (isGiven(gid) && !IS_WINDOWS) node.gid = gid;
  },
  utimes(node: Inode, atime: unknown, mtime: unknown): void {
    const toMs = (time: unknown): number => {
      if (typeof time === "object") return Date.prototype.getTime.call(time);
      // The system reads a negative number as "now", but not a date or a numeric string. The call has just set `ctime` to now.
      return typeof time === "number" && time < 0 ? node.ctimeMs : Math.round(Number(time) * 1e6) / 1e3;
    };
    Object.assign(node, { atimeMs: toMs(atime), mtimeMs: toMs(mtime) });
  },
};

export type AttributeChange = keyof typeof ATTRIBUTE_CHANGES;

export function changeAttributes(disk: Disk, place: Place, name: AttributeChange, [a, b]: unknown[]): void {
  const node = existing(place);
  if (disk.isReal(place)) {
    real[`${isLink(node) ? "l" : ""}${name}Sync` as "chownSync"](place.path, a as number, b as number);
    return;
  }
  ATTRIBUTE_CHANGES[name](disk.change(place), a, b);
  disk.changes.push(["change", place.path]);
}

const setMode = (disk: Disk, place: Place, mode: number): void =>
  changeAttributes(disk, place, "chmod", [mode & 0o7777]);

const setTimes = (disk: Disk, place: Place, ...times: number[]): void =>
  changeAttributes(
    disk,
    place,
    "utimes",
    times.map((time) => String(time / 1000)),
  );
