import { path } from "../../../core/common-builtins.ts";
import type { Place } from "../disk/disk.ts";
import { isFolder, refuse } from "../disk/inode.ts";
import { endsInSeparator, IS_WINDOWS, isInside, withoutLastSeparators } from "../disk/paths.ts";

// A call that adds or removes a folder's entry doesn't look through the last name of its path, even if a separator
// follows. So each such call has its own answer to a path that ends in "/", "." or "..". Windows has none of this.

/** The path to walk, to find the entry that `typed` names. */
export const entryPath = (typed: string): string => (IS_WINDOWS ? typed : withoutLastSeparators(typed));

const asksForFolder = (typed: string): boolean => !IS_WINDOWS && endsInSeparator(typed);
const lastName = (typed: string): string => (IS_WINDOWS ? "" : path.basename(typed));
const endsInDots = (typed: string): boolean => /^\.\.?$/.test(lastName(typed));

export function checkNewFile(typed: string): void {
  if (endsInSeparator(typed)) refuse("EISDIR");
}

export function checkNewLink(typed: string, { node }: Place): void {
  if (asksForFolder(typed) && !node) refuse("ENOENT");
}

export function checkRemoval(typed: string, { node }: Place): void {
  if (asksForFolder(typed) && node && !isFolder(node)) refuse("ENOTDIR");
}

export function checkFolderRemoval(typed: string): void {
  if (endsInDots(typed)) refuse(lastName(typed) === "." ? "EINVAL" : "ENOTEMPTY");
}

/** `rm` finds a folder at such a path, and then fails to remove it. `entry` is what has the path's last name. */
export function checkTreeRemoval(typed: string, entry: Place): void {
  if (lastName(typed) === ".") refuse("EINVAL");
  checkRemoval(typed, entry);
}

export function checkRename(typed: readonly string[], from: Place, to: Place): void {
  if (typed.some(endsInDots)) refuse("EBUSY");
  // A move onto a folder above the file fails with another code, whatever the path ends in.
  if (isInside(from.path, to.path) && !asksForFolder(typed[0] as string)) return;
  for (const each of typed) checkRemoval(each, from);
}
