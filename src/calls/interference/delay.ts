import type { ChildProcess } from "node:child_process";
import type { EventEmitter } from "node:events";
import { unmocked } from "../../core/bypass.ts";
import { type Callable, isCallable, isObject, isThenable } from "../../core/callable.ts";
import { asyncHooks } from "../../core/common-builtins.ts";
import { MockerError } from "../../core/error.ts";
import { afterIo } from "../../core/turn.ts";
import { hookAt, isBuiltin, label } from "../../interception/registry.ts";
import { describe } from "../../interception/table.ts";
import type { Target } from "../../interception/wrapper.ts";
import { type Below, type Call, withArguments } from "../call.ts";
import { pauseProgram } from "../programs/run.ts";
import { mayStartLater, settledArguments } from "./arguments.ts";
import { holdStream, onFirstCall, STREAM_WORK } from "./gate.ts";

export interface Delay {
  /** Calls `resume` when the wait is over. Gives a function that ends it at once. */
  wait(resume: () => void): () => void;
  /** The call starts at once, and its result comes late. */
  isAfter: boolean;
  /** Waits in a synchronous function. Without it, such a function is an error. */
  block?(): void;
}

/** How a function's work goes on after it has returned. */
export type Shape = "callback" | "promise" | "stream" | "child" | "socket" | "request";

export function shapeOf(target: Target): Shape | undefined {
  const { style, base, kind } = describe(target);
  const { module, name } = target;
  if (module === "node:fs" && /^create(Read|Write)Stream$/.test(name)) return "stream";
  if (/^(node:child_process (spawn|fork)|Bun\.spawn)$/.test(label(target))) return "child";
  if (module === "node:net" && name === "Socket.prototype.connect") return "socket";
  if (module === "node:http" && /^(ClientRequest|OutgoingMessage)\.prototype\.end$/.test(name))
    return "request";
  // Timers are never reordered.
  return style === "sync" || kind === "time" || module.startsWith("node:timers") || base === "watch"
    ? undefined
    : style;
}

function signalOf({ args }: Call): AbortSignal | undefined {
  const options = args.findLast((arg) => isObject(arg) && isObject(arg.signal) && "aborted" in arg.signal);
  return (options as { signal: AbortSignal } | undefined)?.signal;
}

/** Goes on from an I/O callback, in the caller's async context, as the real call would. An abort doesn't wait. */
function fromIo(wait: Delay["wait"], signal: AbortSignal | undefined): Delay["wait"] {
  const context = new asyncHooks.AsyncResource("Delay");
  return (resume) => {
    let isOver = false;
    const hurry = (): void => void (isOver || end());
    signal?.addEventListener("abort", hurry);
    const end = wait(() => {
      isOver = true;
      signal?.removeEventListener("abort", hurry);
      context.runInAsyncScope(() => afterIo(resume));
      context.emitDestroy();
    });
    if (signal?.aborted) hurry();
    return hurry;
  };
}

function delayCallback(
  call: Call,
  callback: Callable,
  wait: Delay["wait"],
  isAfter: boolean,
  next: Below,
): unknown {
  if (!isAfter && mayStartLater(call)) {
    const settled = isBuiltin(call.wrapper.target.module)
      ? withArguments(call, settledArguments(call.args))
      : call;
    wait(() => next(settled));
    return undefined;
  }
  let isPaused = false;
  const late = function (this: unknown, ...values: unknown[]): void {
    if (isPaused) Reflect.apply(callback, this, values);
    else wait(() => Reflect.apply(callback, this, values));
  };
  const result = next(withArguments(call, call.args.with(-1, late)));
  isPaused = pauseProgram(result, wait);
  return result;
}

function settleLater(result: PromiseLike<unknown>, wait: Delay["wait"]): Promise<unknown> {
  // `exec`'s promise carries its child.
  return Object.assign(
    Promise.resolve(result).finally(() => new Promise<void>(wait)),
    result,
  );
}

/** Stopping a child imitates a system that is too busy to run it. Windows can't stop one, so there its end is reported late. */
function delayChild(child: ChildProcess, wait: Delay["wait"]): void {
  const signal = (name: string): void => {
    try {
      if (child.pid) process.kill(child.pid, name);
    } catch {
      // It has ended.
    }
  };
  if (process.platform !== "win32") {
    const go = (): void => signal("SIGCONT");
    unmocked(() => signal("SIGSTOP"));
    process.once("exit", go);
    const hurry = wait(() => {
      process.off("exit", go);
      unmocked(go);
    });
    // A stopped process takes no notice of a signal.
    onFirstCall(child, ["kill"], (kill) => {
      hurry();
      return kill();
    });
    return;
  }
  const { emit } = child as EventEmitter;
  let held: unknown[][] | undefined = [];
  if (emit)
    child.emit = ((...args: unknown[]) =>
      held && /^(exit|close)$/.test(String(args[0]))
        ? held.push(args) > 0
        : Reflect.apply(emit, child, args)) as never;
  wait(() => {
    const events = held ?? [];
    held = undefined;
    for (const args of events) Reflect.apply(emit, child, args);
  });
}

/** The system may tell of a child's end before its output has been read. Says whether it has any to hold back. */
function delayOutput({ stdout, stderr }: ChildProcess, wait: Delay["wait"]): boolean {
  const streams = [stdout, stderr].flatMap((stream) => (isCallable(stream?.push) ? stream : []));
  let held: (() => void)[] | undefined = [];
  const release = (): void => {
    const pushes = held ?? [];
    held = undefined;
    for (const push of pushes) push();
  };
  for (const stream of streams)
    hookAt(stream, "push", (real, self, args) => {
      if (!held) return Reflect.apply(real, self, args);
      const push = (): void => {
        Reflect.apply(real, self, args);
        // As the runtime does, so that a stream which nobody reads ends too.
        if (args[0] === null) stream.read(0);
      };
      if (held.push(push) === 1) wait(release);
      return true;
    });
  return streams.length > 0;
}

export function notAsynchronous(target: Target): MockerError {
  const reason = `${label(target)} can't be held: it gives its result at once.`;
  return new MockerError("UNSUPPORTED", label(target), reason, "Hold its callback or promise form.");
}

/** Makes a call take longer, in a way that the real one could. */
export function delayed(call: Call, delay: Delay, next: Below): unknown {
  const { target } = call.wrapper;
  const { isAfter } = delay;
  const shape = shapeOf(target);
  const abort = unmocked(() => signalOf(call));
  const wait = fromIo(delay.wait, abort);
  const last = call.args.at(-1);
  const callback =
    call.callback ?? (!isBuiltin(target.module) && !shape && isCallable(last) ? last : undefined);
  if (callback) return delayCallback(call, callback, wait, isAfter, next);
  const isSplit = !isAfter && !call.wrapper.promisifies;
  if (shape === "promise" && isSplit) {
    const settled = isBuiltin(target.module) ? withArguments(call, settledArguments(call.args)) : call;
    return new Promise<void>(wait).then(() => next(settled));
  }
  if (shape === "socket") holdStream(call.self as object, ["_write", "_writev"], wait);
  if (shape === "request") {
    const request = call.self as EventEmitter & { socket?: object };
    const hold = (socket: object): void => holdStream(socket, ["_write", "_writev"], wait);
    if (request.socket) hold(request.socket);
    else request.prependOnceListener("socket", hold);
  }
  const isPlain = isBuiltin(target.module) && (!shape || shape === "callback") && !call.wrapper.promisifies;
  if (isPlain && !delay.block) throw notAsynchronous(target);
  if (isPlain) delay.block?.();
  const result = next(call);
  if (isThenable(result) && target.name === "fetch")
    return settleLater(result, wait).finally(() => abort?.throwIfAborted());
  if (isThenable(result)) return isPlain ? result : settleLater(result, wait);
  if (shape === "stream" && isObject(result)) {
    if (isAfter || !isCallable(result._construct)) holdStream(result, STREAM_WORK, wait);
    else onFirstCall(result, ["_construct"], (proceed) => wait(proceed));
  } else if (shape === "child" && isObject(result)) {
    if (pauseProgram(result, wait)) return result;
    const child = result as unknown as ChildProcess;
    if (!isAfter || !delayOutput(child, wait)) delayChild(child, wait);
  } else if (!isBuiltin(target.module)) {
    if (!delay.block) throw notAsynchronous(target);
    delay.block();
  }
  return result;
}
