import { MockerError } from "../../../core/error.ts";
import { interception } from "../../../core/state.ts";
import { keyOf } from "../../../interception/file-path.ts";
import { inodes } from "../../shared.ts";
import {
  type Attributes,
  attributesOf,
  demand,
  type Inode,
  identityOf,
  isFolder,
  isLink,
  NONE,
  refuse,
  S_IFDIR,
  user,
  W_OK,
} from "./inode.ts";
import { LayeredMap } from "./layered-map.ts";
import { below, IS_WINDOWS, isLegalName, isSame } from "./paths.ts";
import { real } from "./real.ts";

/** A name in a folder, and what is there. */
export interface Place {
  /** Unset for a root. */
  readonly parent: Place | undefined;
  /** As it was typed. */
  readonly name: string;
  /** With no link in it. */
  readonly path: string;
  node: Inode | undefined;
  /** The disk has something else here. */
  readonly isVirtual: boolean;
}

/** What a watcher hears: an entry came or went, or its file changed. */
export type Change = [kind: "rename" | "change", path: string];

/** Holds the roots: one, or on Windows one for each drive. */
const TOP = 1;
/** Far above the numbers that disks give. */
const FIRST_INO = 2 ** 44;
const LONGEST_NAME = 255;

export const BLANK: Attributes = {
  ...{ dev: 0, mode: S_IFDIR | 0o755, nlink: 2, uid: 0, gid: 0, rdev: 0, ino: 0, size: 0 },
  ...{ atimeMs: 0, mtimeMs: 0, ctimeMs: 0, birthtimeMs: 0 },
};

export const mayRead = (file: string): boolean => interception.host?.mayRead?.(file) !== false;

/** What the real disk has at a path. A path that we may not read counts as a folder, so that mounts need no permission. */
export function realInodeAt(source: string): Inode | undefined {
  const stats = mayRead(source) ? real.lstatSync(source, { throwIfNoEntry: false }) : BLANK;
  return stats && { id: NONE, source, isOpenToAll: isFolder(stats), ...attributesOf(stats) };
}

/** The error for a failure at a place that we may not look at. The usual one would describe a folder that may not exist. */
export function unreadable(disk: Disk, places: readonly Place[]): MockerError | undefined {
  const place = places.find(({ node, isVirtual }) => !isVirtual && node?.source && !mayRead(node.source));
  if (!place || !disk.isOverlay) return undefined;
  const reason = `files.overlay() can't tell what the disk has at ${place.path}, for want of a permission.`;
  return new MockerError("UNSUPPORTED", place.path, reason, "Add --allow-read for it, or mount its folder.");
}

/** One scope's files: inodes in memory, laid over the real disk. A copy shares each inode until either changes it. */
export class Disk {
  /** Every change stays in memory. */
  isOverlay = false;
  /** Something that the real disk has is changed, hidden or gone. */
  hidesReal = false;
  /** The working folder, while it is a virtual one. */
  folder: string | undefined;
  /** The time of the changes that are being made. */
  now = 0;
  /** The changes that the watchers have not been told of yet. */
  changes: Change[] = [];
  nodes: LayeredMap<number, Inode> = new LayeredMap([
    [TOP, { ...BLANK, id: TOP, entries: new LayeredMap(), isPassage: true }],
  ]);
  /** Those of `nodes` that are real folders. */
  private realFolders: LayeredMap<number, Inode> = new LayeredMap();
  /** The real files that are in memory, by `identityOf`, for their other names and their real descriptors. */
  adopted: LayeredMap<string, number> = new LayeredMap();
  private owner: object = {};

  get top(): Inode {
    return this.nodes.get(TOP) as Inode;
  }

  get isInUse(): boolean {
    return this.isOverlay || this.nodes.size > 1;
  }

  copy(): Disk {
    const { isOverlay, hidesReal, folder } = this;
    this.owner = {};
    const maps = {
      nodes: this.nodes.copy(),
      realFolders: this.realFolders.copy(),
      adopted: this.adopted.copy(),
    };
    return Object.assign(new Disk(), { isOverlay, hidesReal, folder }, maps);
  }

  /** All of it as JSON, for `unpackFiles`. What the real disk still has is left out. */
  pack(): object {
    const nodes = [...this.nodes].map(([, { owner, sharesContent, content, entries, ...rest }]) => ({
      ...rest,
      content:
        rest.source === undefined || rest.isRewritten ? content?.toString("base64", 0, rest.size) : undefined,
      entries:
        entries &&
        [...entries].map(([key, entry]) => [
          key,
          this.nodes.has(entry.id) ? entry : { name: entry.name ?? key, id: NONE },
        ]),
    }));
    return { isOverlay: this.isOverlay, hidesReal: this.hidesReal, nodes, adopted: [...this.adopted] };
  }

  /** A copy in which the same paths are virtual, with nothing at them. */
  emptied(): Disk {
    const nodes = this.realFolders.copy();
    nodes.set(TOP, this.top);
    return Object.assign(this.copy(), { nodes, adopted: new LayeredMap() });
  }

  /** Whether a change at this place is one of the real disk. */
  isReal(place: Place): boolean {
    return !this.isOverlay && !place.isVirtual;
  }

  /** The entry of a folder, or a root. */
  child(parent: Place | undefined, name: string): Place {
    const folder = parent ? (parent.node as Inode) : this.top;
    const entry = folder.entries?.get(keyOf(name));
    const node = entry && this.nodes.get(entry.id);
    const path = parent ? below(parent.path, name) : name;
    if (entry)
      return {
        parent,
        name,
        path,
        node,
        isVirtual: !node?.isPassage || !isSame(node.source as string, path),
      };
    if (parent && folder.source === undefined) return { parent, name, path, node, isVirtual: true };
    const source = parent ? below(folder.source as string, name) : name;
    const found = realInodeAt(source);
    const known = found && this.adopted.size > 0 ? this.inMemory(found) : undefined;
    return {
      parent,
      name,
      path,
      node: known ?? found,
      isVirtual: known !== undefined || !isSame(source, path),
    };
  }

  inMemory(realFile: Attributes): Inode | undefined {
    return this.nodes.get(this.adopted.get(identityOf(realFile)) ?? NONE);
  }

  /** A folder's names, real and virtual. */
  list({ source, entries }: Inode): string[] {
    const onDisk = source === undefined ? [] : real.readdirSync(source);
    const names = onDisk.filter((name) => {
      const entry = entries?.get(keyOf(name));
      return !entry || (entry.name === undefined && this.nodes.has(entry.id));
    });
    for (const [, { name, id }] of entries ?? [])
      if (name !== undefined && this.nodes.has(id)) names.push(name);
    return names.sort();
  }

  /** An inode that may be changed. */
  edit(id: number): Inode {
    const node = this.nodes.get(id) as Inode;
    if (node.owner === this.owner) return node;
    return this.store({ ...node, entries: node.entries?.copy(), sharesContent: true });
  }

  /** Keeps an inode that no other copy of the files has. */
  store(node: Inode): Inode {
    node.owner = this.owner;
    this.nodes.set(node.id, node);
    if (node.entries && node.source !== undefined) this.realFolders.set(node.id, node);
    return node;
  }

  /** Brings what is at a place, and the folders on the way to it, into memory. */
  private keep(place: Place | undefined): Inode {
    if (!place) return this.edit(TOP);
    const entries = this.keep(place.parent).entries as NonNullable<Inode["entries"]>;
    const found = place.node as Inode;
    let id = entries.get(keyOf(place.name))?.id || found.id;
    if (id === NONE) {
      id = ++inodes.lastId;
      this.store({ ...found, id, ...(isFolder(found) && { entries: new LayeredMap(), isPassage: true }) });
      if (!isFolder(found)) this.adopted.set(identityOf(found), id);
    }
    if (!entries.has(keyOf(place.name))) entries.set(keyOf(place.name), { id });
    return this.edit(id);
  }

  /** The inode at a place, from now on in memory. */
  adopt(place: Place): Inode {
    const node = this.keep(place);
    if (node.isPassage)
      Object.assign(node, attributesOf(realInodeAt(node.source as string) ?? node), { isPassage: false });
    this.hidesReal ||= node.source !== undefined;
    place.node = node;
    return node;
  }

  /** As `adopt`, for a change of its attributes or its content. */
  change(place: Place): Inode {
    return Object.assign(this.adopt(place), { ctimeMs: this.now });
  }

  /** Puts an inode at a place, or none, in place of what is there. It checks nothing. */
  put(place: Place, node: Inode | undefined): void {
    const { parent, name } = place;
    // Beside a mount, a real folder keeps its own times.
    const isChanged = parent && (this.isOverlay || parent.isVirtual);
    const folder = isChanged ? this.change(parent) : this.keep(parent);
    if (isChanged) {
      folder.mtimeMs = this.now;
      folder.nlink = Math.max(1, folder.nlink + Number(isFolder(node)) - Number(isFolder(place.node)));
    }
    this.hidesReal ||= place.node?.source !== undefined;
    if (node || folder.source !== undefined || !parent)
      folder.entries?.set(keyOf(name), { name, id: node?.id ?? NONE });
    else folder.entries?.delete(keyOf(name));
    place.node = node;
    this.changes.push(["rename", place.path]);
  }

  /** Throws unless an entry may be added at a place, or taken from it. */
  checkWritable({ parent, name }: Place): void {
    if (name.length * 3 > LONGEST_NAME && Buffer.byteLength(name) > LONGEST_NAME) refuse("ENAMETOOLONG");
    if (!isLegalName(name)) refuse("ENOENT");
    if (parent) demand(parent.node as Inode, W_OK);
  }

  create(place: Place, mode: number, target?: string): Inode {
    const { now } = this;
    const id = ++inodes.lastId;
    const node: Inode = {
      ...BLANK,
      ...user(),
      ...{ id, mode, dev: place.parent?.node?.dev ?? 0, ino: FIRST_INO + id, nlink: 1 },
      ...{ atimeMs: now, mtimeMs: now, ctimeMs: now, birthtimeMs: now },
    };
    if (isFolder(node))
      Object.assign(node, { entries: new LayeredMap() }, IS_WINDOWS ? {} : { nlink: 2, size: 4096 });
    else if (isLink(node)) Object.assign(node, { target, size: Buffer.byteLength(target as string) });
    else node.content = Buffer.alloc(0);
    this.put(place, this.store(node));
    return node;
  }

  /** Takes away a name, and its inode too if that was the last. */
  remove(place: Place): void {
    const found = place.node as Inode;
    const node = found.id !== NONE || (found.nlink > 1 && !isFolder(found)) ? this.change(place) : undefined;
    this.put(place, undefined);
    if (!node) return;
    node.nlink = isFolder(node) ? 0 : node.nlink - 1;
    this.forget(node.id);
  }

  /** Drops an inode that has neither a name nor a descriptor. */
  forget(id: number): void {
    const node = this.nodes.get(id);
    if (node?.nlink === 0 && node.source === undefined && !inodes.opened.has(id)) this.nodes.delete(id);
  }
}
