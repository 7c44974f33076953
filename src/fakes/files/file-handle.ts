import type * as Events from "node:events";
import type * as Fs from "node:fs";
import type * as Readline from "node:readline";
import type * as Stream from "node:stream";
import { builtin } from "../../core/builtins.ts";
import { unmocked } from "../../core/bypass.ts";
import { type Callable, isObject } from "../../core/callable.ts";
import { fs } from "../../core/common-builtins.ts";
import { afterIo } from "../../core/turn.ts";
import { encodingOf } from "./entries.ts";
import type { Session } from "./session.ts";

/** The async `read` makes its own buffer if it is given none. */
export function withBuffer([first, ...rest]: unknown[]): unknown[] {
  if (ArrayBuffer.isView(first)) return [first, ...rest];
  return [(isObject(first) && first.buffer) || Buffer.alloc(16_384), first ?? undefined];
}

/** The promise form of `writeFile` takes iterables and streams too. */
export async function gather(data: unknown, options?: unknown): Promise<unknown> {
  if (
    !isObject(data) ||
    ArrayBuffer.isView(data) ||
    !(Symbol.iterator in data || Symbol.asyncIterator in data)
  )
    return data;
  const chunks: Buffer[] = [];
  for await (const chunk of data as unknown as AsyncIterable<string>)
    chunks.push(Buffer.from(chunk, encodingOf(options) as BufferEncoding));
  return Buffer.concat(chunks);
}

/** What the runtime's own file streams take as their `fs` option. */
export function streamFunctions(session: Session, close?: () => void): object {
  const byCallback =
    (run: (...args: never[]) => unknown): Callable =>
    (...args) => {
      const callback = args.pop() as Callable;
      try {
        const result = run(...(args as never[]));
        afterIo(() => callback(null, result, args[1]));
      } catch (error) {
        afterIo(() => callback(error));
      }
    };
  const on = (name: string): [string, Callable] => [
    name,
    byCallback((fd: number, ...args: unknown[]) => session.runOn(name, fd, ...args)),
  ];
  return {
    ...Object.fromEntries(["read", "write", "writev", "fsync", "close"].map(on)),
    ...(close && { close: byCallback(close) }),
    open: byCallback((file: string, flags: unknown, mode: unknown) =>
      session.run("open", [String(file)], flags, mode),
    ),
  };
}

const { EventEmitter } = builtin<typeof Events>("node:events");

/** What `open` of `node:fs/promises` gives for a virtual file, and under an overlay for any. */
export class FileHandle extends EventEmitter {
  fd: number;
  readonly #session: Session;

  constructor(session: Session, fd: number) {
    super();
    this.fd = fd;
    this.#session = session;
  }

  async #run(name: string, ...args: unknown[]): Promise<unknown> {
    if (this.fd === -1) throw Object.assign(new Error("file closed"), { code: "EBADF", syscall: name });
    return this.#session.runOn(name, this.fd, ...args);
  }

  #closeNow(): void {
    if (this.fd === -1) return;
    this.#session.runOn("close", this.fd);
    this.fd = -1;
    this.emit("close");
  }

  #streamOptions<T>(options: T): T {
    return { ...options, fd: this.fd, fs: streamFunctions(this.#session, () => this.#closeNow()) };
  }

  async read(...given: unknown[]): Promise<object> {
    const args = withBuffer(given);
    return { bytesRead: await this.#run("read", ...args), buffer: args[0] };
  }

  async write(buffer: unknown, ...args: unknown[]): Promise<object> {
    return { bytesWritten: await this.#run("write", buffer, ...args), buffer };
  }

  async readv(buffers: unknown, position?: unknown): Promise<object> {
    return { bytesRead: await this.#run("readv", buffers, position), buffers };
  }

  async writev(buffers: unknown, position?: unknown): Promise<object> {
    return { bytesWritten: await this.#run("writev", buffers, position), buffers };
  }

  async writeFile(data: unknown, options?: unknown): Promise<void> {
    await this.#run("writeFile", await gather(data, options), options);
  }

  appendFile = this.writeFile;
  readFile = (options?: unknown): Promise<unknown> => this.#run("readFile", options);
  stat = (options?: unknown): Promise<unknown> => this.#run("fstat", options);
  truncate = (length = 0): Promise<unknown> => this.#run("ftruncate", length);
  chmod = (mode: unknown): Promise<unknown> => this.#run("fchmod", mode);
  chown = (uid: unknown, gid: unknown): Promise<unknown> => this.#run("fchown", uid, gid);
  utimes = (atime: unknown, mtime: unknown): Promise<unknown> => this.#run("futimes", atime, mtime);
  sync = (): Promise<unknown> => this.#run("fsync");
  datasync = (): Promise<unknown> => this.#run("fdatasync");

  createReadStream(options?: object): Fs.ReadStream {
    return unmocked(() => fs.createReadStream("", this.#streamOptions(options)));
  }

  createWriteStream(options?: object): Fs.WriteStream {
    return unmocked(() => fs.createWriteStream("", this.#streamOptions(options)));
  }

  readLines(options?: object): Readline.Interface {
    return builtin<typeof Readline>("node:readline").createInterface({
      input: this.createReadStream(options),
      crlfDelay: Infinity,
    });
  }

  readableWebStream(): unknown {
    return builtin<typeof Stream>("node:stream").Readable.toWeb(this.createReadStream({ autoClose: false }));
  }

  async close(): Promise<void> {
    this.#closeNow();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}
