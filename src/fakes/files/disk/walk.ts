import { path } from "../../../core/common-builtins.ts";
import { keyOf } from "../../../interception/file-path.ts";
import { type Disk, type Place, realInodeAt } from "./disk.ts";
import { attributesOf, type Inode, isFolder, isLink, may, NONE, S_IFDIR, targetOf, X_OK } from "./inode.ts";
import { below, endsInSeparator, IS_WINDOWS, stepsOf } from "./paths.ts";

/** Where a path leads, through real and virtual links alike. */
export interface Found {
  /** The place at the path's end. If the walk failed, the place where it did. */
  place: Place;
  /** The error code of a failed walk. A missing last step is no error. */
  error: string | undefined;
  /** The path passes something virtual, so the real function would give another result. */
  isDiverted: boolean;
}

const MOST_LINKS = 40;
const NOT_A_FOLDER: string = IS_WINDOWS ? "ENOENT" : "ENOTDIR";

function errorInside(node: Inode | undefined): string | undefined {
  if (!node) return "ENOENT";
  if (!isFolder(node)) return NOT_A_FOLDER;
  return may(node, X_OK) ? undefined : "EACCES";
}

/** Under Yarn's Plug'n'Play, the functions of node:fs lead into a zip file as into a folder. */
function entered(place: Place, step: string): Place {
  const { node, isVirtual } = place;
  if (isVirtual || node?.id !== NONE || isFolder(node) || !node.source?.endsWith(".zip")) return place;
  try {
    return realInodeAt(below(node.source, step))
      ? { ...place, node: { ...node, mode: S_IFDIR | 0o555 } }
      : place;
  } catch {
    return place;
  }
}

/** A real folder on the way to a mount is assumed to be unchanged. Only at a path's end is it read from the disk again. */
function refresh(place: Place): void {
  const { node } = place;
  if (!node?.isPassage) return;
  const present = realInodeAt(node.source as string);
  place.node = present && isFolder(present) ? { ...node, ...attributesOf(present) } : present;
}

/** Walks a path as the system does. A link at its end is followed only if `follow`, or if a separator comes after it. */
export function find(disk: Disk, typed: string, follow: boolean, workingFolder: () => string): Found {
  const wantsFolder = endsInSeparator(typed);
  let steps: string[] = stepsOf(typed, workingFolder);
  let at = disk.child(undefined, steps[0] as string);
  let isDiverted = false;
  let error = typed === "" ? "ENOENT" : undefined;
  for (let index = 1, links = 0; index < steps.length && !error; index++) {
    const step = steps[index] as string;
    if (step === "") continue;
    at = entered(at, step);
    error = errorInside(at.node);
    if (error || step === ".") continue;
    if (step === "..") {
      isDiverted ||= at.isVirtual;
      at = at.parent ?? at;
      continue;
    }
    try {
      at = disk.child(at, step);
    } catch (failure) {
      error = (failure as NodeJS.ErrnoException).code ?? "EIO";
      break;
    }
    const rest = isLink(at.node) ? steps.slice(index + 1) : undefined;
    if (!rest || !(follow || rest.length > 0)) continue;
    const folder = (at.parent as Place).path;
    isDiverted ||= at.isVirtual;
    if (++links > MOST_LINKS) error = "ELOOP";
    steps = [...stepsOf(targetOf(at.node as Inode), () => folder), ...rest];
    at = disk.child(undefined, steps[0] as string);
    index = 0;
  }
  if (!error) refresh(at);
  if (wantsFolder && at.node && !isFolder(at.node)) error ??= NOT_A_FOLDER;
  return { place: at, error, isDiverted: isDiverted || at.isVirtual };
}

/** A quick guess, from an absolute path's spelling alone, that it leads into memory. */
export function looksVirtual(disk: Disk, file: string): boolean {
  let start = IS_WINDOWS ? 3 : 1;
  let entry = disk.top.entries?.get(keyOf(file.slice(0, start)));
  for (
    let node = disk.nodes.get(entry?.id ?? 0);
    entry && node?.isPassage;
    node = disk.nodes.get(entry?.id ?? 0)
  ) {
    const end = file.indexOf(path.sep, start);
    entry = node.entries?.get(keyOf(file.slice(start, end === -1 ? undefined : end)));
    if (end === -1) break;
    start = end + 1;
  }
  return entry !== undefined;
}
