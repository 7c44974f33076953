import type { Stats } from "node:fs";
import { fs, path } from "../../core/common-builtins.ts";
import { type Disk, refuse } from "./disk.ts";
import { umask } from "./volume.ts";

export interface Walked {
  /** From the folder where the walk began. */
  relative: string;
  stats: Stats;
}

export function folderAt(disk: Disk, folder: string): string {
  return (disk.lstat(folder) ?? refuse("ENOENT")).isDirectory() ? folder : refuse("ENOTDIR");
}

/** A folder's entries, level by level, down into those that `descends` accepts. Links aren't followed. */
export function walk(disk: Disk, root: string, descends: (entry: Walked) => boolean): Walked[] {
  const entriesOf = (folder: string): Walked[] =>
    disk.list(path.join(root, folder)).flatMap((name) => {
      const stats = disk.lstat(path.join(root, folder, name));
      return stats ? [{ relative: path.join(folder, name), stats }] : [];
    });
  const entries = entriesOf("");
  for (const entry of entries)
    if (entry.stats.isDirectory() && descends(entry)) entries.push(...entriesOf(entry.relative));
  return entries;
}

export function modeOf(given: unknown, otherwise: number): number {
  return (
    (typeof given === "string" ? Number.parseInt(given, 8) : ((given ?? otherwise) as number)) & ~umask()
  );
}

export function makeFolder(disk: Disk, folder: string, mode?: unknown): void {
  if (disk.lstat(folder)) refuse("EEXIST");
  disk.sideToChange(folder).mkdirSync(folder, { mode: modeOf(mode, 0o777) });
}

/** `mkdir -p`. Returns the first folder that it made, as the caller spelled it. */
export function makeFolders(disk: Disk, given: string, mode?: unknown): string | undefined {
  const { path: folder, error } = disk.resolve(given, false);
  if (error === "ENOENT" && path.dirname(given) !== given && given !== "") {
    const first = makeFolders(disk, path.dirname(given), mode);
    const isMade = disk.resolve(given, false).error === undefined && makeFolders(disk, given, mode);
    return first ?? (isMade || refuse("ENOENT"));
  }
  if (error) refuse(error);
  if (!disk.lstat(folder)) {
    makeFolder(disk, folder, mode);
    return given;
  }
  const target = disk.resolve(given, true);
  return (target.error ? refuse(target.error) : (disk.lstat(target.path) ?? refuse("ENOENT"))).isDirectory()
    ? undefined
    : refuse("EEXIST");
}

export function removeTree(disk: Disk, file: string): void {
  const isFolder = (disk.lstat(file) as Stats).isDirectory();
  // Under an overlay, a real folder goes in one step, however much is in it.
  if (isFolder && !(disk.isOverlay && !disk.isVirtual(file)))
    for (const name of disk.list(file)) removeTree(disk, path.join(file, name));
  // Real files that a mount hides aren't the caller's to delete, so their folder only seems to go.
  if (isFolder && !disk.isOverlay && !disk.isVirtual(file) && fs.readdirSync(file).length > 0)
    disk.claim(file);
  else disk.remove(file, isFolder);
}
