import { isPlainObject } from "../../core/callable.ts";
import { path } from "../../core/common-builtins.ts";
import { invalid } from "../../core/wording.ts";
import { type Disk, isInside } from "./disk.ts";
import { makeFolders, removeTree } from "./folders.ts";
import { umask } from "./volume.ts";

/** Files by name: text or bytes for a file, an object for a folder. A name may have several steps. */
export interface FileTree {
  [name: string]: string | Uint8Array | FileTree;
}

/** A path with its content, or with none for a folder. */
type Item = [file: string, content: string | Uint8Array | undefined];

function flatten(file: string, node: unknown, above: readonly unknown[]): Item[] {
  if (typeof node === "string" || node instanceof Uint8Array) return [[file, node]];
  if (!isPlainObject(node) || above.includes(node))
    throw invalid("files.mount", file, node, "Pass text or bytes for a file, and an object for a folder.");
  const below = Object.entries(node).flatMap(([name, child]) => {
    if (!isInside(path.join(file, name), file) || name.includes("\0"))
      throw invalid("files.mount", `a name in ${file}`, name, "It must stay inside its folder.");
    return flatten(path.resolve(path.join(file, name)), child, [...above, node]);
  });
  return [[file, undefined], ...below];
}

/** Mounts a tree: all of it, or nothing if a part is wrong. */
export function mountTree(disk: Disk, tree: FileTree): void {
  if (!isPlainObject(tree))
    throw invalid("files.mount", "the tree", tree, "Pass an object whose keys are paths.");
  const mounts = Object.entries(tree).map(([name, node]) => {
    if (name === "" || name.includes("\0"))
      throw invalid("files.mount", "a path", name, "Name a file or a folder.");
    return flatten(disk.resolve(name, false).path, node, []);
  });
  const items = mounts.flat();
  const files = new Set(items.flatMap(([file, content]) => (content === undefined ? [] : [file])));
  for (const [file, content] of items) {
    for (
      let at = content === undefined ? file : path.dirname(file);
      at !== path.dirname(at);
      at = path.dirname(at)
    ) {
      if (files.has(at)) throw invalid("files.mount", "a folder", at, "It is given as a file too.");
    }
  }
  for (const [root] of mounts.map((list) => list[0] as Item)) {
    disk.claimWithFolders(root);
    // What was virtual at this path, or a virtual file in the way to it, gives way.
    for (let at = root; at !== path.dirname(at) && disk.isVirtual(at); at = path.dirname(at)) {
      const stats = disk.lstat(at);
      if (stats && (at === root || !stats.isDirectory())) removeTree(disk, at);
    }
  }
  for (const [file, content] of items) {
    const folder = content === undefined ? file : path.dirname(file);
    if (disk.isVirtual(folder)) makeFolders(disk, folder);
    if (content !== undefined)
      disk.volume.writeFileSync(file, Buffer.from(content), { mode: 0o666 & ~umask() });
  }
}

/** What is at a path, in the form that `mountTree` takes. */
export function readTree(disk: Disk, file: string): FileTree[string] {
  const stats = disk.lstat(file);
  if (stats?.isSymbolicLink()) return `-> ${disk.sideOf(file).readlinkSync(file)}`;
  if (stats?.isDirectory())
    return Object.fromEntries(disk.list(file).map((name) => [name, readTree(disk, path.join(file, name))]));
  const bytes = stats?.isFile() ? disk.sideOf(file).readFileSync(file) : Buffer.alloc(0);
  return Buffer.from(bytes.toString()).equals(bytes) ? bytes.toString() : Buffer.from(bytes);
}
