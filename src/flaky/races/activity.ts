import type { EventEmitter } from "node:events";
import type { AddressInfo, Server, Socket } from "node:net";
import { type Below, type Call, withArguments } from "../../calls/call.ts";
import { addHandlerAt } from "../../calls/handler-at.ts";
import type { Shape } from "../../calls/interference/delay.ts";
import { isCallable, isObject, isThenable } from "../../core/callable.ts";
import { URL } from "../../core/common-builtins.ts";
import type { Slot } from "../../core/scope.ts";
import { realMonotonic } from "../../fakes/clock/real-time.ts";
import { GLOBAL } from "../../interception/module-objects.ts";

// Only work that is under way beside a call can overtake it. This keeps track of that work.

export const RACES: Slot<true> = { key: "races", copy: () => true };

/** When each timer of the code under test is next due. An interval always is. */
const timers: Map<unknown, number> = new Map();
/** What may act at any time for as long as it is open: a watcher, a worker, a file handle. */
const open: Set<() => boolean> = new Set();

/** Whether a timer fires before `deadline`, or something else may act. */
export function mayAct(deadline: number): boolean {
  const now = realMonotonic();
  // One that is due may be waiting for its turn, but not for long.
  for (const [handle, due] of timers) if (due > 0 && due < now - 20) timers.delete(handle);
  for (const isOpen of open) if (!isOpen()) open.delete(isOpen);
  return open.size > 0 || [...timers.values()].some((due) => due <= deadline);
}

/** `onStart` is told of each new timer that is due within `horizon`. */
export function followTimers(horizon: number, onStart: () => void): void {
  const tap = (module: string, name: string, after: (call: Call, result: unknown) => void): void =>
    addHandlerAt(module, name, {
      name: "races",
      slot: RACES,
      tap(call, next): unknown {
        const result = next(call);
        after(call, result);
        return result;
      },
    });
  const set =
    (delayAt: number, repeats = false) =>
    ({ args }: Call, handle: unknown): void => {
      const delay = Number(args[delayAt]) || 0;
      if (delay > horizon) return;
      timers.set(handle, repeats ? 0 : realMonotonic() + delay);
      onStart();
    };
  tap(GLOBAL, "setTimeout", set(1));
  tap(GLOBAL, "setInterval", set(1, true));
  tap(GLOBAL, "setImmediate", set(-1));
  tap("node:timers/promises", "setTimeout", set(0));
  tap("node:timers/promises", "setImmediate", set(-1));
  tap("node:timers/promises", "scheduler.wait", set(0));
  tap(GLOBAL, "Bun.sleep", set(0));
  tap(GLOBAL, "AbortSignal.timeout", set(0));
  for (const name of ["clearTimeout", "clearInterval", "clearImmediate"])
    tap(GLOBAL, name, ({ args }) => timers.delete(args[0]));
  const until =
    (event: string) =>
    (_: Call, emitter: unknown): void => {
      let isOpen = true;
      (emitter as Partial<EventEmitter>).once?.(event, () => {
        isOpen = false;
      });
      open.add(() => isOpen);
      onStart();
    };
  tap("node:fs", "watch", until("close"));
  tap("node:worker_threads", "Worker", until("exit"));
}

const servers: Set<Server> = new Set();

export function followServers(): void {
  addHandlerAt("node:net", "Server.prototype.listen", {
    name: "races",
    slot: RACES,
    tap(call, next): unknown {
      const server = call.self as Server;
      if (!servers.has(server)) servers.add(server.once("close", () => servers.delete(server)));
      return next(call);
    },
  });
}

/** Whether a call talks to a server of this process. It then gets no further than that server's own work does. */
export function isToOwnServer({ self, args: [first], wrapper }: Call): boolean {
  const { socket = self as Socket } = (self ?? {}) as { socket?: Socket };
  const address =
    wrapper.target.name === "fetch" ? String(isObject(first) && "url" in first ? first.url : first) : "";
  const port = URL.canParse(address) ? Number(new URL(address).port) : socket?.remotePort;
  return (
    Boolean(port) && [...servers].some((server) => (server.address() as AddressInfo | null)?.port === port)
  );
}

/** Makes a call, and tells `onEnd` when its work is over. */
export function untilOver(call: Call, shape: Shape, next: Below, onEnd: () => void): unknown {
  const { callback } = call;
  const ending = function (this: unknown, ...values: unknown[]): unknown {
    onEnd();
    return callback?.apply(this, values);
  };
  const opened = (value: unknown): unknown => {
    if (isObject(value) && typeof value.fd === "number") open.add(() => value.fd !== -1);
    return value;
  };
  let result: unknown;
  try {
    result = next(callback ? withArguments(call, call.args.with(-1, ending)) : call);
  } catch (error) {
    onEnd();
    throw error;
  }
  if (callback) return result;
  if (isThenable(result)) return Object.assign(Promise.resolve(result).then(opened).finally(onEnd), result);
  const emitter = shape === "socket" || shape === "request" ? call.self : result;
  if (isObject(emitter) && isCallable(emitter.once)) emitter.once("close", onEnd);
  else if (isObject(emitter) && isThenable(emitter.exited)) emitter.exited.then(onEnd, onEnd);
  else onEnd();
  return result;
}
