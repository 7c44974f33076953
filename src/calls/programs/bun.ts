import { unmocked } from "../../core/bypass.ts";
import { isCallable, isObject } from "../../core/callable.ts";
import type { Call } from "../call.ts";
import { errnoOf, fileError } from "../errors/system-error.ts";
import type { Dialect } from "./dialect.ts";
import { NODE_DIALECT } from "./node.ts";
import { OUTPUTS, type OutputName, printUnpiped } from "./outputs.ts";
import { nextPid, Run } from "./run.ts";
import { blockUntilEnd, killedScript, type Program, type Script, shellCode } from "./script.ts";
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
  start: nothing,
  close: nothing,
  ref: nothing,
  unref: nothing,
});

function spawn(call: Call, script: Script, options: Options): unknown {
  const streams = streamsOf(options, "inherit");
  printUnpiped(call, script, [streams.stdout, streams.stderr]);
  const [stdout, stderr] = OUTPUTS.map((name) => (streams[name] === "pipe" ? webPipe() : undefined));
  const pipes = { stdout, stderr };
  const { promise: exited, resolve } = Promise.withResolvers<number>();
  const run = new Run(script, {
    print: (name, bytes) => pipes[name]?.write(bytes),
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
    pid: run.pid,
    exited,
    exitCode: null,
    signalCode: null,
    killed: false,
    connected: Boolean(options.ipc),
    stdin,
    stdout: stdout?.stream,
    stderr: stderr?.stream,
    stdio: [null, null, null],
    writable: stdin,
    readable: stdout?.stream,
    ref: nothing,
    unref: nothing,
    send: nothing,
    disconnect: nothing,
    kill: (signal?: unknown): void => void run.kill(signal),
    resourceUsage: () => (run.hasEnded ? usage() : undefined),
    async [Symbol.asyncDispose](): Promise<void> {
      run.kill();
      await exited;
    },
  };
  return child;
}

function spawnSync(call: Call, given: Script, options: Options): unknown {
  const hasTimedOut = blockUntilEnd(given, options.timeout);
  const script = hasTimedOut ? killedScript(options.killSignal) : given;
  const streams = streamsOf(options, "pipe");
  printUnpiped(call, script, [streams.stdout, streams.stderr]);
  const [stdout, stderr] = OUTPUTS.map((name) =>
    streams[name] === "pipe" ? Buffer.from(script[name]) : undefined,
  );
  return {
    exitCode: script.code,
    ...(script.signal && { signalCode: script.signal }),
    stdout,
    stderr,
    success: script.code === 0,
    resourceUsage: usage(),
    ...(Boolean(options.timeout) && { exitedDueToTimeout: hasTimedOut }),
    pid: nextPid(),
  };
}

export function startOnBun(call: Call, program: Program): unknown {
  const [first, second] = call.args;
  const given = Array.isArray(first) ? second : first;
  const options: Options = isObject(given) ? given : {};
  if ("error" in program) {
    const [file] = (Array.isArray(first) ? first : [options.cmd].flat()) as unknown[];
    throw typeof program.error === "string" ? startError(program.error, String(file)) : program.error;
  }
  const signal = options.signal as AbortSignal | undefined;
  if (signal?.aborted)
    throw Object.assign(new Error("The operation was aborted", { cause: signal.reason }), {
      name: "AbortError",
    });
  return (call.wrapper.key === "spawn" ? spawn : spawnSync)(call, program, options);
}
