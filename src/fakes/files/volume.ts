import type * as Fs from "node:fs";
import type * as Memfs from "memfs";
import { dependency } from "../../core/bypass.ts";
import { path } from "../../core/common-builtins.ts";
import { interception } from "../../core/host.ts";

/** The synchronous functions, which the disk and a volume have in common. */
export type Side = typeof Fs;

const maySeeUser = (): boolean => interception.host?.maySeeUser?.() !== false;

export function umask(): number {
  return maySeeUser() ? process.umask() : 0o022;
}

function swap(owner: object, key: string, value: unknown): () => void {
  const descriptor = Object.getOwnPropertyDescriptor(owner, key);
  Object.defineProperty(owner, key, { value, configurable: true, writable: true });
  return () =>
    descriptor ? Object.defineProperty(owner, key, descriptor) : Reflect.deleteProperty(owner, key);
}

/** Runs code that uses memfs, which takes its file times and its user from globals and can't be given others. */
export function withVolumes<T>(now: number | undefined, fn: () => T): T {
  const undo = maySeeUser() ? [] : ["getuid", "getgid"].map((key) => swap(process, key, () => 0));
  if (now !== undefined) {
    const construct = (real: DateConstructor, args: unknown[]): Date =>
      Reflect.construct(real, args.length > 0 ? args : [now]);
    undo.push(swap(globalThis, "Date", new Proxy(Date, { construct })));
  }
  try {
    return fn();
  } finally {
    for (const restore of undo) restore();
  }
}

export function createVolume(): Side {
  return new (dependency<typeof Memfs>("memfs").Volume)() as unknown as Side;
}

/** Gives a copy the mode and the times of its source. */
export function copyAttributes(side: Side, file: string, stats: Fs.Stats): void {
  side.utimesSync(file, stats.atime, stats.mtime);
  side.chmodSync(file, stats.mode & 0o7777);
}

/** A volume with the same files, links, modes and times. */
export function copyVolume(source: Side): Side {
  const copy = createVolume();
  const linked = new Map<number, string>();
  const visit = (file: string): void => {
    const stats = source.lstatSync(file);
    const first = linked.get(stats.ino);
    if (stats.isSymbolicLink()) copy.symlinkSync(source.readlinkSync(file), file);
    else if (first !== undefined) copy.linkSync(first, file);
    else copyNode(file, stats);
  };
  const copyNode = (file: string, stats: Fs.Stats): void => {
    linked.set(stats.ino, file);
    const needed = stats.isDirectory() ? 0o500 : 0o400;
    const isShut = (stats.mode & needed) !== needed;
    if (isShut) source.chmodSync(file, 0o700);
    if (stats.isDirectory()) {
      copy.mkdirSync(file, { recursive: true });
      for (const name of source.readdirSync(file)) visit(path.join(file, name));
    } else copy.writeFileSync(file, source.readFileSync(file));
    if (isShut) source.chmodSync(file, stats.mode & 0o7777);
    copyAttributes(copy, file, stats);
  };
  visit("/");
  return copy;
}
