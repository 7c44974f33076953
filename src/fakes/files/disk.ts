import type { Stats } from "node:fs";
import { fs, path } from "../../core/common-builtins.ts";
import { interception } from "../../core/host.ts";
import { copyAttributes, copyVolume, createVolume, type Side } from "./volume.ts";

/** Where a path leads, through real and virtual links alike. */
export interface Resolved {
  path: string;
  /** Why the way there is broken, before its last step. */
  error: string | undefined;
  /** It passed something virtual, so the real function would go astray. */
  isVirtual: boolean;
  /** It was spelled with a trailing separator, and so must be a folder. */
  wantsFolder: boolean;
}

const MOST_LINKS = 40;

/** An error with a system code. It gets its path and its message from the call that it fails. */
export function refuse(code: string): never {
  throw Object.assign(new Error(code), { code });
}

export function isInside(file: string, folder: string): boolean {
  return file.startsWith(folder.endsWith(path.sep) ? folder : folder + path.sep);
}

const mayRead = (file: string): boolean => interception.host?.mayRead?.(file) !== false;

/** The real disk and a volume as one tree. Apart from `resolve`, its methods take paths that are resolved. */
export class Disk {
  /** Every change stays in memory. */
  isOverlay = false;
  /** These paths, and all below them, are the volume's, whether or not it has them. */
  claimed: Set<string> = new Set();
  /** Real folders whose mode and times, but not whose entries, are the volume's. */
  private shallow: Set<string> = new Set();
  private created: Side | undefined;

  get volume(): Side {
    this.created ??= createVolume();
    return this.created;
  }

  copy(withFiles = true): Disk {
    const copy = Object.assign(new Disk(), { isOverlay: this.isOverlay, claimed: new Set(this.claimed) });
    if (withFiles && this.created)
      Object.assign(copy, { shallow: new Set(this.shallow), created: copyVolume(this.created) });
    return copy;
  }

  has(volume: Side): boolean {
    return this.created === volume;
  }

  isVirtual(file: string): boolean {
    for (let at = file, last = ""; at !== last; last = at, at = path.dirname(at))
      if (this.claimed.has(at)) return true;
    return false;
  }

  hasVirtualBelow(folder: string): boolean {
    return [...this.claimed].some((file) => isInside(file, folder));
  }

  /** Which side describes a path itself. */
  sideOf(file: string): Side {
    return this.shallow.has(file) || this.isVirtual(file) ? this.volume : fs;
  }

  lstat(file: string): Stats | undefined {
    try {
      return this.sideOf(file).lstatSync(file, { throwIfNoEntry: false });
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === "ENOTDIR") return undefined;
      throw error;
    }
  }

  /** As `lstat`. What Deno may not look at is taken for a folder, so that mounts need no permission. */
  private peek(file: string): Pick<Stats, "isDirectory" | "isSymbolicLink"> | undefined {
    return this.isVirtual(file) || mayRead(file)
      ? this.lstat(file)
      : { isDirectory: () => true, isSymbolicLink: () => false };
  }

  /** Walks a path as the system does. The last step's link is followed only if `follow`. */
  resolve(given: string, follow: boolean): Resolved {
    const wantsFolder = given.length > 1 && given.endsWith(path.sep);
    const steps = (path.isAbsolute(given) ? given : process.cwd() + path.sep + given)
      .split(path.sep)
      .filter(Boolean);
    const result: Resolved = {
      path: path.sep,
      error: given === "" ? "ENOENT" : undefined,
      isVirtual: this.claimed.has(path.sep),
      wantsFolder,
    };
    for (let links = 0, step = steps.shift(); step !== undefined; step = steps.shift()) {
      const file = path.join(result.path, step);
      result.isVirtual ||= this.isVirtual(file);
      let stats: ReturnType<Disk["peek"]>;
      try {
        stats = result.error ? undefined : this.peek(file);
      } catch (error) {
        result.error = (error as NodeJS.ErrnoException).code ?? "EIO";
      }
      if (stats?.isSymbolicLink() && (follow || steps.length > 0)) {
        const target = this.sideOf(file).readlinkSync(file);
        if (++links > MOST_LINKS) result.error = "ELOOP";
        if (path.isAbsolute(target)) result.path = path.sep;
        steps.unshift(...target.split(path.sep).filter(Boolean));
        continue;
      }
      if (steps.length > 0 && !stats?.isDirectory()) result.error ??= stats ? "ENOTDIR" : "ENOENT";
      result.path = file;
    }
    result.isVirtual ||= this.shallow.has(result.path);
    return result;
  }

  /** A folder's entries, from both sides. */
  list(folder: string): string[] {
    if (this.isVirtual(folder)) return this.volume.readdirSync(folder).sort();
    const names = new Set(fs.readdirSync(folder));
    for (const file of this.claimed) {
      if (path.dirname(file) !== folder) continue;
      if (this.lstat(file)) names.add(path.basename(file));
      else names.delete(path.basename(file));
    }
    return [...names].sort();
  }

  /** Makes a path the volume's, as yet with nothing at it. */
  claim(file: string): void {
    if (this.isVirtual(file)) return;
    this.volume.mkdirSync(path.dirname(file), { recursive: true });
    this.volume.rmSync(file, { recursive: true, force: true });
    for (const set of [this.claimed, this.shallow])
      for (const other of set) if (other === file || isInside(other, file)) set.delete(other);
    this.claimed.add(file);
  }

  /** Claims a mount point, or the first of its folders that the disk doesn't have. */
  claimWithFolders(file: string): void {
    const parent = path.dirname(file);
    if (parent === file || this.peek(parent)?.isDirectory()) this.claim(file);
    else this.claimWithFolders(parent);
  }

  /** Brings a real entry, and all below it, into the volume. */
  private copyUp(file: string): void {
    if (this.isVirtual(file)) return;
    const stats = this.lstat(file);
    if (stats?.isDirectory()) {
      this.volume.mkdirSync(file, { recursive: true });
      for (const name of fs.readdirSync(file)) this.copyUp(path.join(file, name));
      this.claimed.add(file);
    } else {
      if (stats && !stats.isFile() && !stats.isSymbolicLink()) refuse("ENOTSUP");
      const content = stats?.isSymbolicLink() ? fs.readlinkSync(file) : stats && fs.readFileSync(file);
      this.claim(file);
      if (typeof content === "string") this.volume.symlinkSync(content, file);
      else if (content) this.volume.writeFileSync(file, content);
    }
    if (stats && !stats.isSymbolicLink()) copyAttributes(this.volume, file, stats);
  }

  /** The side on which to create, write or move what is at a path. */
  sideToChange(file: string): Side {
    if (this.isOverlay) this.copyUp(file);
    return this.isVirtual(file) ? this.volume : fs;
  }

  /** The side on which to change a mode, an owner or a time. A folder's entries needn't be copied for that. */
  sideToDescribe(file: string): Side {
    const stats = this.lstat(file) ?? refuse("ENOENT");
    if (!this.isOverlay || !stats.isDirectory() || this.sideOf(file) !== fs)
      return stats.isDirectory() ? this.sideOf(file) : this.sideToChange(file);
    this.volume.mkdirSync(file, { recursive: true });
    copyAttributes(this.volume, file, stats);
    this.shallow.add(file);
    return this.volume;
  }

  /** Removes a file, a link or an empty folder. */
  remove(file: string, isFolder: boolean): void {
    if (this.isOverlay && !this.isVirtual(file)) this.claim(file);
    else this.sideOf(file)[isFolder ? "rmdirSync" : "unlinkSync"](file);
  }
}
