import type { ChildProcess } from "node:child_process";
import type { ReadStream } from "node:fs";
import type * as Http from "node:http";
import type * as Net from "node:net";
import type { Writable } from "node:stream";
import { targetsIn } from "../../../api/prepare.ts";
import { type Below, type Call, withArguments } from "../../../calls/call.ts";
import { always, type Handler } from "../../../calls/handler.ts";
import { addHandlerAt } from "../../../calls/handler-at.ts";
import { isThenable } from "../../../core/callable.ts";
import { callScope } from "../../../core/running.ts";
import type { Scope } from "../../../core/scope.ts";
import { builtin, bypass } from "../../../core/state.ts";
import { WHOLE_MODULES } from "../../../interception/default-modules.ts";
import { GLOBAL } from "../../../interception/module-objects.ts";
import { hookAt } from "../../../interception/registry.ts";
import { describe } from "../../../interception/table.ts";
import { SCHEDULE, scheduleForTimers } from "../state.ts";

/** Makes a call, and says how to tell that the I/O which it started is over. */
export type Watch = (call: Call, next: Below) => [result: unknown, isDone?: () => boolean];

export const untilSettled: Watch = (call, next) => {
  let isDone = false;
  const end = (): void => {
    isDone = true;
  };
  const { callback } = call;
  if (callback) {
    const ending = function (this: unknown, ...values: unknown[]): unknown {
      end();
      return callback.apply(this, values);
    };
    return [next(withArguments(call, call.args.with(-1, ending))), () => isDone];
  }
  const result = next(call);
  if (!isThenable(result)) return [result];
  return [Object.assign(Promise.resolve(result).finally(end), result), () => isDone];
};

export function until<T>(isDone: (subject: T) => boolean): Watch {
  return (call, next) => {
    const result = next(call);
    return [result, () => isDone(result as T)];
  };
}

const untilExit: Watch = until<ChildProcess>(
  (child) =>
    child.pid === undefined ||
    ((child.exitCode ?? child.signalCode) !== null && !child.stdout?.readableFlowing) ||
    Boolean(child.stdout?.destroyed),
);

/** A stream that is being read may be full for a moment, so it counts as paused only if it stays full. */
const untilRead: Watch = (call, next) => {
  const stream = next(call) as ReadStream;
  let fullAt: number | undefined;
  const isDone = (): boolean => {
    const before = fullAt;
    fullAt = stream.readableLength >= stream.readableHighWaterMark ? stream.bytesRead : undefined;
    return stream.destroyed ? stream.closed : fullAt !== undefined && fullAt === before;
  };
  return [stream, isDone];
};

const WATCHES: [module: string, names: string, watch: Watch][] = [
  [
    GLOBAL,
    "text json bytes blob arrayBuffer formData".replace(/\w+/g, "Response.prototype.$&"),
    untilSettled,
  ],
  [
    GLOBAL,
    "digest sign verify encrypt decrypt deriveBits deriveKey generateKey importKey exportKey wrapKey unwrapKey".replace(
      /\w+/g,
      "SubtleCrypto.prototype.$&",
    ),
    untilSettled,
  ],
  ["node:child_process", "spawn fork", untilExit],
  ["node:fs", "createReadStream", untilRead],
  [
    "node:fs",
    "createWriteStream",
    until<Writable & { pending: boolean }>((stream) =>
      stream.destroyed
        ? stream.closed
        : !stream.pending && stream.writableLength === 0 && !stream.writableEnded,
    ),
  ],
];

function isAuto(scope: Scope): boolean {
  return scope.kind !== "real" && scope.find(SCHEDULE)?.timeline.mode === "auto";
}

export function addWatch(module: string, name: string, watch: Watch): void {
  addHandlerAt(module, name, {
    name: "io",
    slot: SCHEDULE,
    tap(call, next): unknown {
      if (!isAuto(call.scope)) return next(call);
      const [result, isDone] = watch(call, next);
      if (isDone) scheduleForTimers(call.scope).driver.io.add(isDone);
      return result;
    },
  });
}

/** These are hooked for every caller, since it is the runtime that calls them on the user's behalf. */
function watchSockets(): void {
  const clients = new WeakSet<object>();
  const watch = <T>(
    prototype: T & object,
    key: string,
    start: (self: T) => (() => boolean) | undefined,
  ): void =>
    hookAt(prototype, key, (real, self, args) => {
      const scope = callScope();
      const isDone = isAuto(scope) ? start(self as T) : undefined;
      if (isDone) scheduleForTimers(scope).driver.io.add(isDone);
      return Reflect.apply(real, self, args);
    });
  const { Socket } = builtin<typeof Net>("node:net");
  watch(Socket.prototype, "connect", (socket) => {
    clients.add(socket);
    return () => !socket.connecting;
  });
  // A client that has written is taken to be waiting for its answer.
  watch(Socket.prototype, "write", (socket) => {
    const { bytesRead } = socket;
    return clients.has(socket) ? (): boolean => socket.destroyed || socket.bytesRead > bytesRead : undefined;
  });
  watch(builtin<typeof Http>("node:http").ClientRequest.prototype, "end", (request) => {
    return () => request.destroyed || Boolean(Reflect.get(request, "res")?.complete);
  });
}

function noteReadyWork(scope: Scope): void {
  if (isAuto(scope)) scheduleForTimers(scope).driver.readyWork.add();
}

/** The ways to queue work for the next turn. React's scheduler and its `act` use immediates, or else messages. */
function watchReadyWork(): void {
  const handler: Handler = {
    name: "ready work",
    slot: SCHEDULE,
    skipsCaller: always,
    tap(call, next): unknown {
      noteReadyWork(call.scope);
      return next(call);
    },
  };
  addHandlerAt(GLOBAL, "setImmediate", handler);
  for (const name of ["setImmediate", "scheduler.yield"]) addHandlerAt("node:timers/promises", name, handler);
  hookAt(MessagePort.prototype, "postMessage", (real, self, args) => {
    if (bypass.depth === 0) noteReadyWork(callScope());
    return Reflect.apply(real, self, args);
  });
}

/** Lets "auto" timers see the I/O and the other work that the code under test starts. */
export function watchIo(): void {
  watchReadyWork();
  watchSockets();
  for (const [module, names, watch] of WATCHES)
    for (const name of names.split(" ")) addWatch(module, name, watch);
  for (const target of targetsIn(WHOLE_MODULES)) {
    const { style, kind } = describe(target);
    if (style !== "sync" && kind !== "time" && !target.module.startsWith("node:timers"))
      addWatch(target.module, target.name, untilSettled);
  }
}
