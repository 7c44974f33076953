import type { CopySyncOptions, Stats } from "node:fs";
import { fs, path } from "../../core/common-builtins.ts";
import { type Disk, isInside, refuse } from "./disk.ts";
import { makeFolders, removeTree } from "./folders.ts";
import { copyAttributes } from "./volume.ts";

export function copyFile(disk: Disk, from: string, to: string, flags = 0): void {
  const stats = disk.lstat(from) ?? refuse("ENOENT");
  const present = disk.lstat(to);
  if (present && flags & fs.constants.COPYFILE_EXCL) refuse("EEXIST");
  if (stats.isDirectory() || present?.isDirectory()) refuse("EISDIR");
  const content = disk.sideOf(from).readFileSync(from);
  const side = disk.sideToChange(to);
  side.writeFileSync(to, content);
  side.chmodSync(to, stats.mode & 0o7777);
}

function copyExactly(disk: Disk, from: string, to: string): void {
  const stats = disk.lstat(from) as Stats;
  if (stats.isSymbolicLink()) {
    disk.sideToChange(to).symlinkSync(disk.sideOf(from).readlinkSync(from), to);
    return;
  }
  if (stats.isDirectory()) {
    disk.sideToChange(to).mkdirSync(to);
    for (const name of disk.list(from)) copyExactly(disk, path.join(from, name), path.join(to, name));
  } else copyFile(disk, from, to);
  copyAttributes(disk.sideOf(to), to, stats);
}

export function rename(disk: Disk, from: string, to: string): void {
  const stats = disk.lstat(from) ?? refuse("ENOENT");
  const present = disk.lstat(to);
  if (isInside(to, from)) refuse("EINVAL");
  if (isInside(from, to)) refuse("ENOTEMPTY");
  if (from === to || (present?.ino === stats.ino && disk.sideOf(from) === disk.sideOf(to))) return;
  if (present && present.isDirectory() !== stats.isDirectory())
    refuse(stats.isDirectory() ? "ENOTDIR" : "EISDIR");
  if (present?.isDirectory() && disk.list(to).length > 0) refuse("ENOTEMPTY");
  const side = disk.sideToChange(from);
  if (present) disk.remove(to, present.isDirectory());
  // memfs would follow a link, and move what it leads to.
  if (side !== fs && !stats.isSymbolicLink() && disk.sideToChange(to) === side) side.renameSync(from, to);
  else {
    copyExactly(disk, from, to);
    removeTree(disk, from);
  }
}

/** The errors of `cp` and `rm` that aren't the system's. */
export function misuse(code: string, message: string, file: string): never {
  throw Object.assign(new Error(`${message}: ${file}`), { name: "SystemError", code, path: file });
}

export interface CopyStep {
  from: string;
  to: string;
}

/** Copies one entry as `cp` does, and returns those below it, so that the caller can run `filter` in between. */
export function copyEntry(disk: Disk, { from, to }: CopyStep, options: CopySyncOptions): CopyStep[] {
  const {
    dereference = false,
    force = true,
    errorOnExist,
    recursive,
    preserveTimestamps,
    verbatimSymlinks,
    mode,
  } = options;
  const [source, target] = [disk.resolve(from, dereference), disk.resolve(to, dereference)];
  const stats = (source.error ? refuse(source.error) : disk.lstat(source.path)) ?? refuse("ENOENT");
  const present = target.error ? undefined : disk.lstat(target.path);
  if (source.path === target.path) misuse("ERR_FS_CP_EINVAL", "src and dest cannot be the same", to);
  if (present && stats.isDirectory() && !present.isDirectory())
    misuse("ERR_FS_CP_DIR_TO_NON_DIR", "Cannot overwrite non-directory with directory", to);
  if (present?.isDirectory() && !stats.isDirectory())
    misuse("ERR_FS_CP_NON_DIR_TO_DIR", "Cannot overwrite directory with non-directory", to);
  if (stats.isDirectory() && isInside(target.path, source.path))
    misuse("ERR_FS_CP_EINVAL", "Cannot copy to a subdirectory of itself", to);
  if (stats.isDirectory() && !recursive)
    misuse("ERR_FS_EISDIR", "Recursive option not enabled, cannot copy a directory", from);
  if (target.error === "ENOENT") makeFolders(disk, path.dirname(to));
  else if (target.error) refuse(target.error);
  if (stats.isDirectory()) {
    if (!present) makeFolders(disk, to, (stats.mode & 0o7777) | 0o700);
    return disk.list(source.path).map((name) => ({ from: path.join(from, name), to: path.join(to, name) }));
  }
  if (present && !force && !stats.isSymbolicLink())
    return errorOnExist ? misuse("ERR_FS_CP_EEXIST", "Target already exists", to) : [];
  if (present) disk.remove(target.path, false);
  if (stats.isSymbolicLink()) {
    const text = disk.sideOf(source.path).readlinkSync(source.path);
    disk
      .sideToChange(target.path)
      .symlinkSync(verbatimSymlinks ? text : path.resolve(path.dirname(from), text), target.path);
    return [];
  }
  copyFile(disk, source.path, target.path, mode);
  if (preserveTimestamps) copyAttributes(disk.sideOf(target.path), target.path, stats);
  return [];
}
