import type { Dirent } from "node:fs";
import { isCallable } from "../../../core/callable.ts";
import { fs } from "../../../core/common-builtins.ts";
import { calledBack, promised } from "../functions/finish.ts";
import { codedError } from "../functions/misuse.ts";

/** What `opendir` gives for a folder with virtual entries. */
export class Dir {
  readonly #path: unknown;
  #entries: Iterator<Dirent> | undefined;
  #pending = 0;

  constructor(path: unknown, entries: Dirent[]) {
    this.#path = path;
    this.#entries = entries.values();
  }

  get path(): unknown {
    if (!(#path in this))
      throw codedError(TypeError, "ERR_INVALID_THIS", 'Value of "this" must be of type Dir');
    return this.#path;
  }

  #open(): Iterator<Dirent> {
    if (this.#entries) return this.#entries;
    throw codedError(Error, "ERR_DIR_CLOSED", "Directory handle was closed");
  }

  #next(): Dirent | null {
    return this.#open().next().value ?? null;
  }

  #close(): void {
    this.#open();
    this.#entries = undefined;
  }

  #checkIdle(): void {
    this.#open();
    const message = "Cannot do synchronous work on directory handle with concurrent asynchronous operations";
    if (this.#pending > 0) throw codedError(Error, "ERR_DIR_CONCURRENT_OPERATION", message);
  }

  #later<T>(work: () => T, callback: unknown): Promise<T> | undefined {
    if (callback !== undefined && !isCallable(callback))
      throw codedError(
        TypeError,
        "ERR_INVALID_ARG_TYPE",
        'The "callback" argument must be of type function.',
      );
    this.#pending++;
    if (!callback) return promised<T>(work).finally(() => this.#pending--);
    return calledBack((...values) => {
      this.#pending--;
      callback(...values);
    }, work);
  }

  readSync(): Dirent | null {
    this.#checkIdle();
    return this.#next();
  }

  closeSync(): void {
    this.#checkIdle();
    this.#close();
  }

  read(callback?: unknown): Promise<Dirent | null> | undefined {
    if (callback) this.#open();
    return this.#later(() => this.#next(), callback);
  }

  close(callback?: unknown): Promise<void> | undefined {
    return this.#later(() => this.#close(), callback);
  }

  async *entries(): AsyncGenerator<Dirent> {
    try {
      for (let entry = await this.read(); entry; entry = await this.read()) yield entry;
    } finally {
      await this.close();
    }
  }

  [Symbol.asyncIterator](): AsyncGenerator<Dirent> {
    return this.entries();
  }

  [Symbol.dispose](): void {
    if (this.#entries) this.closeSync();
  }

  async [Symbol.asyncDispose](): Promise<void> {
    if (this.#entries) await this.close();
  }
}

Object.setPrototypeOf(Dir.prototype, fs.Dir.prototype);
