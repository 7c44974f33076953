import type { Stats } from "node:fs";
import { fs } from "../../../core/common-builtins.ts";
import { interception } from "../../../core/state.ts";
import type { LayeredMap } from "./layered-map.ts";
import { IS_WINDOWS } from "./paths.ts";
import { real } from "./real.ts";

export const { S_IFMT, S_IFREG, S_IFDIR, S_IFLNK, R_OK, W_OK, X_OK } = fs.constants;

export type Attributes = Pick<
  Stats,
  | "dev"
  | "mode"
  | "nlink"
  | "uid"
  | "gid"
  | "rdev"
  | "ino"
  | "size"
  | "atimeMs"
  | "mtimeMs"
  | "ctimeMs"
  | "birthtimeMs"
>;

export interface Entry {
  /** Unset for an entry that the disk has too. */
  name?: string;
  /** If no inode has this id, as with `NONE`, the entry only hides what the disk has by this name. */
  id: number;
}

export const NONE = 0;

/** A file, a folder or a link, whatever names it has. */
export interface Inode extends Attributes {
  /** `NONE` for a real file that isn't in memory. */
  id: number;
  /** The real path that has its content or its other entries. */
  source?: string;
  /** If it is shorter than `size`, the rest of the file is zeros. If longer, it ends in zeros. Unset while `source` has it. */
  content?: Buffer;
  /** Its content is no longer that of `source`. */
  isRewritten?: boolean;
  /** Another copy of the files holds the same buffer. */
  sharesContent?: boolean;
  /** By `keyOf` their names. */
  entries?: LayeredMap<string, Entry>;
  /** What a link leads to. */
  target?: string;
  /** An unchanged real folder that is in memory only because something below it is. */
  isPassage?: boolean;
  /** A real folder's mode refuses nothing, so that a test can write where its user may not. */
  isOpenToAll?: boolean;
  /** The copy of the files that may change this object. */
  owner?: object;
}

export const isFile = (node: Attributes | undefined): boolean => ((node?.mode ?? 0) & S_IFMT) === S_IFREG;
export const isFolder = (node: Attributes | undefined): boolean => ((node?.mode ?? 0) & S_IFMT) === S_IFDIR;
export const isLink = (node: Attributes | undefined): boolean => ((node?.mode ?? 0) & S_IFMT) === S_IFLNK;

/** What is written to one of these is stored nowhere. */
export const isDeviceOrPipe = (node: Attributes | undefined): boolean =>
  [fs.constants.S_IFCHR, fs.constants.S_IFIFO].includes((node?.mode ?? 0) & S_IFMT);

/** A system's error code, thrown bare. It gets its path and its message from the call that it fails. */
export function refuse(code: string): never {
  throw { code };
}

export function attributesOf(stats: Attributes): Attributes {
  const { dev, mode, nlink, uid, gid, rdev, ino, size, atimeMs, mtimeMs, ctimeMs, birthtimeMs } = stats;
  return { dev, mode, nlink, uid, gid, rdev, ino, size, atimeMs, mtimeMs, ctimeMs, birthtimeMs };
}

/** Tells a real file from all others, a later one that reuses its number included. */
export const identityOf = ({ dev, ino, birthtimeMs }: Attributes): string => `${dev} ${ino} ${birthtimeMs}`;

const maySeeUser = (): boolean => interception.host?.maySeeUser?.() !== false;

export function user(): { uid: number; gid: number } {
  return maySeeUser() ? { uid: process.getuid?.() ?? 0, gid: process.getgid?.() ?? 0 } : { uid: 0, gid: 0 };
}

/** The permissions that a file ends up with. Windows knows only whether it can be written to. */
export function permissionsOf(given: unknown): number {
  const mode = (typeof given === "string" ? Number.parseInt(given, 8) : Number(given)) & 0o7777;
  return IS_WINDOWS ? (mode & 0o200 ? 0o666 : 0o444) : mode;
}

export function modeAtCreation(given: unknown, otherwise: number): number {
  return permissionsOf(given ?? otherwise) & ~(maySeeUser() ? process.umask() : 0o022);
}

/** Whether the process may read, write or enter. Root has only the owner's rights, so that tests can lock files. */
export function may(node: Inode, wanted: number): boolean {
  if (node.isOpenToAll) return true;
  if (IS_WINDOWS) return isFolder(node) || !(wanted & W_OK) || (node.mode & 0o200) !== 0;
  const allows = (shift: number): boolean => ((node.mode >> shift) & wanted) === wanted;
  if (allows(6) === allows(3) && allows(3) === allows(0)) return allows(0);
  const { uid, gid } = user();
  return allows(uid === 0 || uid === node.uid || node.source !== undefined ? 6 : gid === node.gid ? 3 : 0);
}

export function demand(node: Inode, wanted: number): void {
  if (!may(node, wanted)) refuse(IS_WINDOWS ? "EPERM" : "EACCES");
}

export function targetOf(link: Inode): string {
  link.target ??= real.readlinkSync(link.source as string);
  return link.target;
}
