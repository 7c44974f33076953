import { isPlainObject } from "../../../core/callable.ts";
import { path, util } from "../../../core/common-builtins.ts";
import { invalid } from "../../../core/wording.ts";
import { keyOf } from "../../../interception/file-path.ts";
import { bytesOf, writeAt } from "./content.ts";
import type { Disk, Place } from "./disk.ts";
import { isFile, isFolder, isLink, modeAtCreation, S_IFDIR, S_IFREG, targetOf } from "./inode.ts";
import { stepsOf } from "./paths.ts";
import { find } from "./walk.ts";

/** Files by name: text or bytes for a file, an object for a folder. A name may have several steps. */
export interface FileTree {
  [name: string]: string | Uint8Array | FileTree;
}

/** A path with its content, or with none for a folder. */
type Item = [file: string, content: string | Uint8Array | undefined];

/** Each mount point as it was typed, with all that is at it, by paths from there. */
type Mounts = [name: string, items: Item[]][];

function flatten(root: string, file: string, node: unknown, above: readonly unknown[]): Item[] {
  if (typeof node === "string" || util.types.isUint8Array(node)) return [[file, node]];
  const shown = path.join(root, file);
  if (!isPlainObject(node) || above.includes(node))
    throw invalid("files.mount", shown, node, "Pass text or bytes for a file, and an object for a folder.");
  const below = Object.entries(node).flatMap(([name, child]) => {
    if (/^\.\.?([\\/]|$)/.test(path.join(".", name)) || name.includes("\0"))
      throw invalid("files.mount", `a name in ${shown}`, name, "It must stay inside its folder.");
    return flatten(root, path.join(file, name), child, [...above, node]);
  });
  return [[file, undefined], ...below];
}

/** Reads a tree, whose getters may be the user's own code, and checks it. */
export function flattenTree(tree: FileTree): Mounts {
  if (!isPlainObject(tree))
    throw invalid("files.mount", "the tree", tree, "Pass an object whose keys are paths.");
  return Object.entries(tree).map(([name, node]) => {
    if (name === "" || name.includes("\0"))
      throw invalid("files.mount", "a path", name, "Name a file or a folder.");
    return [name, flatten(name, ".", node, [])];
  });
}

/** A path with the links taken out of as much of its folder as exists. */
function mountPoint(disk: Disk, file: string): string {
  const parent = path.dirname(file);
  if (parent === file) return file;
  const { place, error } = find(disk, parent, true, () => parent);
  return path.join(error ? mountPoint(disk, parent) : place.path, path.basename(file));
}

/** The place of a path that has no links. What isn't a folder on the way to it gives way to a virtual one. */
function placeFor(disk: Disk, file: string): Place {
  const folder = path.dirname(file);
  if (folder === file) return disk.child(undefined, file);
  const parent = placeFor(disk, folder);
  if (!isFolder(parent.node)) disk.create(parent, S_IFDIR | modeAtCreation(undefined, 0o777));
  return disk.child(parent, path.basename(file));
}

/** Mounts a tree: all of it, or nothing if a part is wrong. */
export function mountTree(disk: Disk, given: Mounts, workingFolder: () => string): void {
  const mounts = given.map(([name, items]) => {
    const root = mountPoint(disk, path.resolve(...stepsOf(name, workingFolder)));
    return items.map(([file, content]): Item => [path.resolve(root, file), content]);
  });
  const items = mounts.flat();
  const files = new Set(items.flatMap(([file, content]) => (content === undefined ? [] : [keyOf(file)])));
  for (const [file, content] of items) {
    for (
      let at = content === undefined ? file : path.dirname(file);
      at !== path.dirname(at);
      at = path.dirname(at)
    ) {
      if (files.has(keyOf(at))) throw invalid("files.mount", "a folder", at, "It is given as a file too.");
    }
  }
  for (const [[root]] of mounts as [Item][]) disk.put(placeFor(disk, root), undefined);
  for (const [file, content] of items) {
    const place = placeFor(disk, file);
    if (content !== undefined)
      writeAt(disk.create(place, S_IFREG | modeAtCreation(undefined, 0o666)), Buffer.from(content), 0);
    else if (!place.node) disk.create(place, S_IFDIR | modeAtCreation(undefined, 0o777));
  }
}

/** What is at a place, in the form that `mountTree` takes. */
export function readTree(disk: Disk, place: Place): FileTree[string] {
  const { node } = place;
  if (node && isLink(node)) return `-> ${targetOf(node)}`;
  if (node && isFolder(node))
    return Object.fromEntries(disk.list(node).map((name) => [name, readTree(disk, disk.child(place, name))]));
  const bytes = node && isFile(node) ? bytesOf(node) : Buffer.alloc(0);
  return Buffer.from(bytes.toString()).equals(bytes) ? bytes.toString() : Buffer.from(bytes);
}
