import type * as Events from "node:events";
import type * as Fs from "node:fs";
import type * as Readline from "node:readline";
import { isObject } from "../../../core/callable.ts";
import { builtin } from "../../../core/state.ts";
import { checkArguments, settled, signalIn } from "../functions/arguments.ts";
import { isChunked, promised, writeChunks } from "../functions/finish.ts";
import { codedError } from "../functions/misuse.ts";
import type { Session } from "../session.ts";
import { streamOn } from "./streams.ts";

const CHUNK = 16_384;

/** The async `read` makes its own buffer if it is given none, and takes a buffer among its options. */
export function withBuffer([first, ...rest]: unknown[]): unknown[] {
  if (ArrayBuffer.isView(first) || (first !== undefined && typeof first !== "object") || rest.length > 1)
    return [first, ...rest];
  const [, options] = settled("read", [undefined, first ?? {}]) as [unknown, { buffer?: unknown }];
  return [options.buffer === undefined ? Buffer.alloc(CHUNK) : options.buffer, options];
}

const invalidState = (why: string): Error => codedError(Error, "ERR_INVALID_STATE", `Invalid state: ${why}`);
const result = (fields: object): object => Object.assign(Object.create(null), fields);

const { EventEmitter } = builtin<typeof Events>("node:events");

/** What `open` of `node:fs/promises` gives for a virtual file. */
export class FileHandle extends EventEmitter {
  #fd: number;
  readonly #session: Session;
  /** The calls under way, which `close` waits for. */
  readonly #pending: Set<Promise<unknown>> = new Set();
  #closing: Promise<void> | undefined;
  #isLocked = false;

  readonly #real: { close(): unknown } | undefined;

  /** `real` is the runtime's handle, where this one only serves a call of its. */
  constructor(session: Session, fd: number, real?: { close(): unknown }) {
    super();
    this.#real = real;
    this.#fd = fd;
    this.#session = session;
  }

  get fd(): number {
    return this.#fd;
  }

  async #run(name: string, ...given: unknown[]): Promise<unknown> {
    const fd = this.#fd;
    if (fd === -1) throw Object.assign(new Error("file closed"), { code: "EBADF", syscall: name });
    const args = settled(name, given);
    const [data, options] = args;
    const chunks = name === "writeFile" && isChunked(data) ? data : undefined;
    checkArguments(name, 0, chunks ? ["", options] : args);
    const run = (...values: unknown[]): unknown => this.#session.runOn(name, fd, ...values);
    const call = promised(
      () => (chunks ? writeChunks(chunks, options, run) : run(...args)),
      signalIn(name, args),
    );
    this.#pending.add(call);
    return call.finally(() => this.#pending.delete(call));
  }

  async read(...given: unknown[]): Promise<object> {
    const args = withBuffer(ArrayBuffer.isView(given[0]) ? given : given.slice(0, 1));
    return result({ bytesRead: await this.#run("read", ...args), buffer: args[0] });
  }

  async write(buffer: unknown, ...args: unknown[]): Promise<object> {
    return result({ bytesWritten: await this.#run("write", buffer, ...args), buffer });
  }

  async readv(buffers: unknown, position?: unknown): Promise<object> {
    return result({ bytesRead: await this.#run("readv", buffers, position), buffers });
  }

  async writev(buffers: unknown, position?: unknown): Promise<object> {
    return result({ bytesWritten: await this.#run("writev", buffers, position), buffers });
  }

  writeFile(data: unknown, options?: unknown): Promise<unknown> {
    return this.#run("writeFile", data, options);
  }

  appendFile(data: unknown, options?: unknown): Promise<unknown> {
    return this.#run("writeFile", data, options);
  }

  readFile(options?: unknown): Promise<unknown> {
    return this.#run("readFile", options);
  }

  stat(options?: unknown): Promise<unknown> {
    return this.#run("fstat", options);
  }

  truncate(length: unknown = 0): Promise<unknown> {
    return this.#run("ftruncate", length);
  }

  chmod(mode: unknown): Promise<unknown> {
    return this.#run("fchmod", mode);
  }

  chown(uid: unknown, gid: unknown): Promise<unknown> {
    return this.#run("fchown", uid, gid);
  }

  utimes(atime: unknown, mtime: unknown): Promise<unknown> {
    return this.#run("futimes", atime, mtime);
  }

  sync(): Promise<unknown> {
    return this.#run("fsync");
  }

  datasync(): Promise<unknown> {
    return this.#run("fdatasync");
  }

  createReadStream(options?: object): Fs.ReadStream {
    return streamOn("createReadStream", this, options);
  }

  createWriteStream(options?: object): Fs.WriteStream {
    return streamOn("createWriteStream", this, options);
  }

  readLines(options?: object): Readline.Interface {
    const input = this.createReadStream(options);
    return builtin<typeof Readline>("node:readline").createInterface({ input, crlfDelay: Infinity });
  }

  readableWebStream(options?: unknown): ReadableStream {
    if (this.#closing) throw invalidState("The FileHandle is closed");
    if (this.#isLocked) throw invalidState("The FileHandle is locked");
    this.#isLocked = true;
    const end = async (): Promise<void> =>
      isObject(options) && options.autoClose ? this.close() : undefined;
    return new ReadableStream({
      type: "bytes",
      autoAllocateChunkSize: CHUNK,
      pull: async (controller): Promise<void> => {
        const request = controller.byobRequest as ReadableStreamBYOBRequest;
        const count = this.#closing ? 0 : ((await this.#run("read", request.view)) as number);
        if (count === 0) {
          await end();
          controller.close();
        }
        request.respond(count);
      },
      cancel: end,
    });
  }

  close(): Promise<void> {
    if (this.#closing) return this.#closing;
    const fd = this.#fd;
    const closeNow = (): Promise<void> =>
      promised(() => (this.#real ? this.#real.close() : this.#session.runOn("close", fd)));
    this.#closing = this.#pending.size > 0 ? Promise.allSettled(this.#pending).then(closeNow) : closeNow();
    this.#fd = -1;
    this.emit("close");
    return this.#closing;
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}
