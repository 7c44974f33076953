import type { ChildProcess } from "node:child_process";
import type * as Stream from "node:stream";
import { builtin } from "../../core/state.ts";
import { afterIo } from "../../core/turn.ts";
import type { Dialect } from "./dialect.ts";
import { OUTPUTS } from "./outputs.ts";
import { Run } from "./run.ts";
import type { Script } from "./script.ts";
import { type StartOptions, stdioOf } from "./start-options.ts";

type Pipe = Stream.Duplex;

const nothing = (): void => {};

/** Some runtimes have getters for these on the prototype. */
function define(child: ChildProcess, fields: object): void {
  for (const [key, value] of Object.entries(fields))
    Object.defineProperty(child, key, {
      value,
      writable: true,
      configurable: true,
      enumerable: typeof value !== "function",
    });
}

/** Like a real pipe it is a duplex stream, of which the standard three use one side. */
function pipeFor(fd: number): Pipe {
  const { Duplex } = builtin<typeof Stream>("node:stream");
  const sides = { readable: fd !== 0, writable: fd === 0 || fd > 2, allowHalfOpen: false };
  const pipe = new Duplex({ ...sides, read: nothing, write: (_chunk, _encoding, done) => done() });
  return Object.assign(pipe, { ref: () => pipe, unref: () => pipe });
}

/** A channel that takes messages, and brings none. */
function addChannel(child: ChildProcess): void {
  const send = (...args: unknown[]): boolean => {
    const closed = Object.assign(new Error("Channel closed"), { code: "ERR_IPC_CHANNEL_CLOSED" });
    const error = child.connected ? null : closed;
    const callback = args.findLast((arg) => typeof arg === "function");
    process.nextTick(() => (callback ? callback(error) : error && child.emit("error", error)));
    return !error;
  };
  const disconnect = (): void => {
    if (child.connected) process.nextTick(() => child.emit("disconnect"));
    define(child, { connected: false, channel: null });
  };
  const channel = { ref: nothing, unref: nothing, refCounted: nothing, unrefCounted: nothing };
  define(child, { connected: true, channel, send, disconnect });
}

/** Gives a child that hasn't started its streams. */
function equip(child: ChildProcess, { file, args, stdio: given }: StartOptions): (Pipe | null)[] {
  const kinds = stdioOf(given);
  const stdio = kinds.map((kind, fd) => (kind === "pipe" ? pipeFor(fd) : null));
  const [stdin, stdout, stderr] = stdio;
  define(child, {
    spawnfile: file,
    spawnargs: args,
    stdin,
    stdout,
    stderr,
    stdio,
    ref: nothing,
    unref: nothing,
  });
  if (kinds.includes("ipc")) addChannel(child);
  return stdio;
}

/** Ends the streams, and emits `close` once all output has been read. What nobody reads is dropped. */
function close(child: ChildProcess, [stdin, ...others]: (Pipe | null)[], args: unknown[]): void {
  stdin?.destroy();
  if (child.connected) child.disconnect();
  const open = others.filter((pipe): pipe is Pipe => pipe?.closed === false);
  let left = open.length + 1;
  const onClosed = (): void => void (--left === 0 && child.emit("close", ...args));
  for (const pipe of open) pipe.once("close", onClosed).push(null);
  process.nextTick(() => {
    for (const pipe of open) pipe.resume();
    onClosed();
  });
}

/** Turns a new `ChildProcess` into the child of a mocked program. */
export function runChild(child: ChildProcess, options: StartOptions, script: Script): void {
  const pipes = equip(child, options);
  // The streams that are piped in. Each is read to its end, except `process.stdin`, which may have none.
  const sources = new Set<unknown>();
  const run: Run = new Run(script, {
    print: (name, bytes) => pipes[OUTPUTS.indexOf(name) + 1]?.push(bytes),
    isReading: () => sources.size > 0 && pipes[0]?.writable === true,
    end({ code, signal }): void {
      define(child, { exitCode: code, signalCode: signal });
      close(child, pipes, [code, signal]);
      child.emit("exit", code, signal);
    },
  });
  pipes[0]
    ?.on("pipe", (source) => void (Reflect.get(source, "fd") === 0 || sources.add(source)))
    .on("unpipe", (source) => void (sources.delete(source) && run.advance()))
    .on("close", () => run.advance());
  const kill = (signal?: unknown): boolean => {
    const isSent = run.kill(signal ?? undefined);
    if (isSent) define(child, { killed: true });
    return isSent;
  };
  define(child, { pid: run.pid, kill });
  process.nextTick(() => child.emit("spawn"));
}

/** Kills the child when its `signal` option aborts. */
export function obeySignal(child: ChildProcess, { signal, killSignal }: StartOptions): void {
  const abort = (): void => {
    const error = new Error("The operation was aborted", { cause: signal?.reason });
    if (child.kill(killSignal))
      child.emit("error", Object.assign(error, { name: "AbortError", code: "ABORT_ERR" }));
  };
  if (signal?.aborted) process.nextTick(abort);
  signal?.addEventListener("abort", abort);
  child.once("exit", () => signal?.removeEventListener("abort", abort));
}

/** Turns a new `ChildProcess` into the child of a program that couldn't start. */
export function failChild(
  child: ChildProcess,
  options: StartOptions,
  error: unknown,
  dialect: Dialect,
): void {
  const pipes = equip(child, options);
  const ending = dialect.failedChild((error as NodeJS.ErrnoException).errno ?? null);
  define(child, { kill: () => false });
  process.nextTick(() => {
    define(child, { exitCode: ending.exitCode });
    afterIo(() => close(child, pipes, ending.close));
    child.emit("error", error);
  });
}
