import type { Dirent, Stats } from "node:fs";
import { promised } from "../functions/finish.ts";
import type { Session } from "../session.ts";

export function toKinds(entry: Stats | Dirent): object {
  return { isFile: entry.isFile(), isDirectory: entry.isDirectory(), isSymlink: entry.isSymbolicLink() };
}

export function toFileInfo(stats: Stats): object {
  const { size, mtime, atime, birthtime, ctime, dev, ino, mode, nlink, uid, gid, rdev, blksize, blocks } =
    stats;
  const kinds = {
    isBlockDevice: stats.isBlockDevice(),
    isCharDevice: stats.isCharacterDevice(),
    isFifo: stats.isFIFO(),
    isSocket: stats.isSocket(),
  };
  return {
    ...toKinds(stats),
    size,
    mtime,
    atime,
    birthtime,
    ctime,
    dev,
    ino,
    mode,
    nlink,
    uid,
    gid,
    rdev,
    blksize,
    blocks,
    ...kinds,
  };
}

/** What `Deno.open` gives for a virtual file, and under an overlay for any. Each method has an async twin. */
export class FsFile {
  readonly #session: Session;
  readonly #fd: number;
  #position = 0;
  #isClosed = false;
  #readable: ReadableStream<Uint8Array> | undefined;
  #writable: WritableStream<Uint8Array> | undefined;

  constructor(session: Session, fd: number) {
    this.#session = session;
    this.#fd = fd;
  }

  #run(name: string, ...args: unknown[]): unknown {
    if (this.#isClosed) throw new Deno.errors.BadResource("Bad resource ID");
    return this.#session.runOn(name, this.#fd, ...args);
  }

  #transfer(name: string, bytes: Uint8Array): number {
    const size = this.#run(name, bytes, 0, bytes.length, this.#position) as number;
    this.#position += size;
    return size;
  }

  readSync(bytes: Uint8Array): number | null {
    return this.#transfer("read", bytes) || (bytes.length === 0 ? 0 : null);
  }

  writeSync(bytes: Uint8Array): number {
    return this.#transfer("write", bytes);
  }

  seekSync(offset: number | bigint, whence: 0 | 1 | 2): number {
    this.#position =
      Number(offset) + ([0, this.#position, (this.#run("fstat") as Stats).size] as const)[whence];
    return this.#position;
  }

  statSync(): object {
    return toFileInfo(this.#run("fstat") as Stats);
  }

  truncateSync(length = 0): void {
    this.#run("ftruncate", length);
  }

  utimeSync(atime: unknown, mtime: unknown): void {
    this.#run("futimes", atime, mtime);
  }

  syncSync(): void {
    this.#run("fsync");
  }

  syncDataSync(): void {
    this.#run("fdatasync");
  }

  /** Only this process can have a virtual file open. */
  lockSync(): void {}

  tryLockSync(): boolean {
    return true;
  }

  unlockSync(): void {}

  isTerminal(): boolean {
    return false;
  }

  close(): void {
    this.#run("close");
    this.#isClosed = true;
  }

  [Symbol.dispose](): void {
    if (!this.#isClosed) this.close();
  }

  get readable(): ReadableStream<Uint8Array> {
    this.#readable ??= new ReadableStream<Uint8Array>({
      pull: (controller): void => {
        const bytes = new Uint8Array(65_536);
        const size = this.readSync(bytes);
        if (size === null) {
          this[Symbol.dispose]();
          controller.close();
        } else controller.enqueue(bytes.subarray(0, size));
      },
      cancel: (): void => this[Symbol.dispose](),
    });
    return this.#readable;
  }

  get writable(): WritableStream<Uint8Array> {
    const close = (): void => this[Symbol.dispose]();
    this.#writable ??= new WritableStream({
      write: (bytes): void => void this.writeSync(bytes),
      close,
      abort: close,
    });
    return this.#writable;
  }
}

if (globalThis.Deno) Object.setPrototypeOf(FsFile.prototype, Deno.FsFile.prototype);
const methods = FsFile.prototype as unknown as Record<string, (...args: unknown[]) => unknown>;
for (const key of Object.getOwnPropertyNames(methods).filter((name) => name.endsWith("Sync"))) {
  methods[key.slice(0, -"Sync".length)] = function (this: unknown, ...args): Promise<unknown> {
    return promised(() => methods[key]?.apply(this, args));
  };
}
