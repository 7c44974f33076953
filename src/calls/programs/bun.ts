import { unmocked } from "../../core/bypass.ts";
import { isCallable, isObject } from "../../core/callable.ts";
import { fs } from "../../core/common-builtins.ts";
import { interception } from "../../core/state.ts";
import type { Call } from "../call.ts";
import { errnoOf, fileError } from "../errors/system-error.ts";
import type { Dialect } from "./dialect.ts";
import { NODE_DIALECT } from "./node.ts";
import { nextPid, OUTPUTS, type OutputName, printTo, Run } from "./run.ts";
import { type Program, type Script, shellCode } from "./script.ts";
import type { Options } from "./start-options.ts";
import { webPipe } from "./web-pipe.ts";

function startError(code: string, file: string): NodeJS.ErrnoException {
  if (code !== "ENOENT" || /[\\/]/.test(file)) return fileError(code, "posix_spawn", file);
  const message = `Executable not found in $PATH: "${file}"`;
  return Object.assign(new Error(message), { code, path: file, errno: errnoOf(code) });
}

export const BUN_DIALECT: Dialect = {
  throwsAtOnce: NODE_DIALECT.throwsAtOnce,
  reword(error, file): void {
    Object.assign(error, { message: startError(error.code as string, file).message, path: file });
  },
  failedChild: (errno) => ({ exitCode: null, close: [errno] }),
  failedResult: { signal: null, status: null, output: null, pid: 0, stdout: undefined, stderr: undefined },
  errorHoldsItself: false,
};

/** Where each standard stream leads. */
function streamsOf(options: Options, stderr: string): Record<OutputName | "stdin", unknown> {
  const pick = (fd: number, name: string, usual: string): unknown => {
    const given = Array.isArray(options.stdio) ? options.stdio[fd] : options[name];
    return given === undefined ? usual : given;
  };
  return {
    stdin: pick(0, "stdin", "ignore"),
    stdout: pick(1, "stdout", "pipe"),
    stderr: pick(2, "stderr", stderr),
  };
}

function print(destination: unknown, name: OutputName, bytes: Buffer): void {
  const file = interception.host?.fileObjects?.pathOf(destination);
  if (file === undefined) printTo(destination, name, bytes);
  else unmocked(() => fs.writeFileSync(file, bytes));
}

/** A mocked program uses nothing. */
const usage = (): object => ({
  contextSwitches: { voluntary: 0, involuntary: 0 },
  cpuTime: { user: 0n, system: 0n, total: 0n },
  maxRSS: 0,
  messages: { sent: 0, received: 0 },
  ops: { in: 0, out: 0 },
  shmSize: 0,
  signalCount: 0,
  swapCount: 0,
});

const nothing = (): void => {};

const sink = (): object => ({
  write: (chunk: string | ArrayBuffer) => Buffer.byteLength(chunk),
  flush: () => 0,
  end: () => 0,
  ...{ start: nothing, close: nothing, ref: nothing, unref: nothing },
});

function spawn(script: Script, options: Options): unknown {
  const streams = streamsOf(options, "inherit");
  const [stdout, stderr] = OUTPUTS.map((name) => (streams[name] === "pipe" ? webPipe() : undefined));
  const pipes = { stdout, stderr };
  const { promise: exited, resolve } = Promise.withResolvers<number>();
  const run = new Run(script, {
    print: (name, bytes) => (pipes[name] ? pipes[name].write(bytes) : print(streams[name], name, bytes)),
    end(end): void {
      stopListening();
      unmocked(() => clearTimeout(timer));
      for (const name of OUTPUTS) pipes[name]?.close();
      Object.assign(child, { exitCode: end.code, signalCode: end.signal, killed: true, connected: false });
      resolve(shellCode(end));
      if (isCallable(options.onExit)) options.onExit(child, end.code, end.signal, undefined);
    },
  });
  const stopListening = run.killOn(options.signal as AbortSignal | undefined, options.killSignal);
  const timer = options.timeout
    ? setTimeout(() => run.kill(options.killSignal), Number(options.timeout))
    : undefined;
  const stdin = streams.stdin === "pipe" ? sink() : undefined;
  const child = {
    ...{
      pid: run.pid,
      exited,
      exitCode: null,
      signalCode: null,
      killed: false,
      connected: Boolean(options.ipc),
    },
    ...{ stdin, stdout: stdout?.stream, stderr: stderr?.stream, stdio: [null, null, null] },
    ...{
      writable: stdin,
      readable: stdout?.stream,
      ref: nothing,
      unref: nothing,
      send: nothing,
      disconnect: nothing,
    },
    kill: (signal?: unknown): void => void run.kill(signal),
    resourceUsage: () => (run.hasEnded ? usage() : undefined),
    async [Symbol.asyncDispose](): Promise<void> {
      run.kill();
      await exited;
    },
  };
  return child;
}

function spawnSync(script: Script, options: Options): unknown {
  const streams = streamsOf(options, "pipe");
  const [stdout, stderr] = OUTPUTS.map((name) => {
    const bytes = Buffer.from(script[name]);
    if (streams[name] === "pipe") return bytes;
    print(streams[name], name, bytes);
    return undefined;
  });
  const { code: exitCode, signal: signalCode } = script;
  const rest = { stdout, stderr, success: exitCode === 0, resourceUsage: usage(), pid: nextPid() };
  return { exitCode, ...(signalCode && { signalCode }), ...rest };
}

export function startOnBun({ wrapper, args: [first, second] }: Call, program: Program): unknown {
  const given = Array.isArray(first) ? second : first;
  const options: Options = isObject(given) ? given : {};
  if ("error" in program) {
    const [file] = (Array.isArray(first) ? first : [options.cmd].flat()) as unknown[];
    throw typeof program.error === "string" ? startError(program.error, String(file)) : program.error;
  }
  return (wrapper.key === "spawn" ? spawn : spawnSync)(program, options);
}
