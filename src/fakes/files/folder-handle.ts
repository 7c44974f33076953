import type { Dirent } from "node:fs";
import type { Callable } from "../../core/callable.ts";
import { afterIo } from "../../core/turn.ts";

function orCallback<T>(promise: Promise<T>, callback: Callable | undefined): Promise<T> | undefined {
  if (!callback) return promise;
  promise.then(
    (value) => afterIo(() => callback(null, value)),
    (error) => afterIo(() => callback(error)),
  );
  return undefined;
}

/** What `opendir` gives for a folder with virtual entries. */
export class Dir {
  readonly path: string;
  #entries: Iterator<Dirent> | undefined;

  constructor(path: string, entries: Dirent[]) {
    this.path = path;
    this.#entries = entries.values();
  }

  #open(): Iterator<Dirent> {
    if (this.#entries) return this.#entries;
    throw Object.assign(new Error("Directory handle was closed"), { code: "ERR_DIR_CLOSED" });
  }

  readSync(): Dirent | null {
    return this.#open().next().value ?? null;
  }

  closeSync(): void {
    this.#open();
    this.#entries = undefined;
  }

  read(callback?: Callable): Promise<Dirent | null> | undefined {
    return orCallback((async (): Promise<Dirent | null> => this.readSync())(), callback);
  }

  close(callback?: Callable): Promise<void> | undefined {
    return orCallback((async (): Promise<void> => this.closeSync())(), callback);
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<Dirent> {
    try {
      for (let entry = this.readSync(); entry; entry = this.readSync()) yield entry;
    } finally {
      this[Symbol.dispose]();
    }
  }

  [Symbol.dispose](): void {
    this.#entries = undefined;
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this[Symbol.dispose]();
  }
}
