import type { Server, Socket } from "node:net";
import { targetsIn } from "../../api/prepare.ts";
import type { Call } from "../../calls/call.ts";
import { delayed, shapeOf } from "../../calls/interference/delay.ts";
import { fileMethods, isInMemory } from "../../calls/interference/file-objects.ts";
import { callScope } from "../../core/running.ts";
import { realClearTimeout, realSetTimeout } from "../../fakes/clock/real-time.ts";
import { WHOLE_MODULES } from "../../interception/default-modules.ts";
import { hookAt } from "../../interception/registry.ts";
import type { Target } from "../../interception/wrapper.ts";
import type { Named, Probe } from "./probe.ts";
import { globals } from "./runtimes.ts";

export const LISTEN: Named = ["node:net", "Server.prototype.listen"];
export const SOCKETS: readonly Named[] = [["node:net", "Socket.prototype.connect"], LISTEN];

/** The functions that go on working after they have returned. */
export function asyncFunctions(): (Named | Target)[] {
  return [...targetsIn(WHOLE_MODULES).filter(shapeOf), ...globals(fileMethods())];
}

export function isAsync(call: Call): boolean {
  const isSyncForm =
    shapeOf(call.wrapper.target) === "callback" && !call.callback && !call.wrapper.promisifies;
  return !isSyncForm && !isInMemory(call);
}

/** Starts each asynchronous call late, whether or not anything is known to run beside it. */
export function delayCalls(probe: Probe, delay: number): void {
  const wait = (resume: () => void): (() => void) => {
    const timer = realSetTimeout(resume, delay);
    return () => {
      realClearTimeout(timer);
      resume();
    };
  };
  probe.tap(asyncFunctions(), (call, next) => {
    const place = isAsync(call) ? probe.placeOf(call) : undefined;
    if (place === undefined || !probe.spend(call.scope, delay)) return next(call);
    probe.tell(call.scope, place, `${call.wrapper.target.name}()`);
    return delayed(call, { isAfter: false, wait }, next);
  });
}

/** Delays the data that a socket receives, and keeps its order. */
function holdData(probe: Probe, socket: Socket, place: string, delay: number): void {
  let held: (() => void)[] | undefined;
  const release = (): void => {
    const pushes = held ?? [];
    held = undefined;
    for (const push of pushes) if (!socket.destroyed) push();
  };
  hookAt(socket, "push", (real, self, args) => {
    if (!held) {
      const scope = callScope();
      if (args[0] === null || !probe.spend(scope, delay)) return Reflect.apply(real, self, args);
      probe.tell(scope, place, "the data for the socket");
      held = [];
      realSetTimeout(release, delay);
    }
    // The runtime may use the same memory for the next chunk.
    const given = Buffer.isBuffer(args[0]) ? args.with(0, Buffer.from(args[0])) : args;
    held.push(() => {
      Reflect.apply(real, self, given);
      // As the runtime does, so that a socket which nobody reads ends too.
      if (given[0] === null) socket.read(0);
    });
    return true;
  });
  // What was sent before the connection ended has arrived by then.
  hookAt(socket, "destroy", (real, self, args) => {
    release();
    return Reflect.apply(real, self, args);
  });
}

/** Makes the network slow for each socket that the suite opens or accepts. */
export function delayData(probe: Probe, delay: number): void {
  const seen = new WeakSet<object>();
  probe.tap(SOCKETS, (call, next) => {
    const place = seen.has(call.self as object) ? undefined : probe.placeOf(call);
    if (place === undefined) return next(call);
    seen.add(call.self as object);
    if (call.description.base === "connect") holdData(probe, call.self as Socket, place, delay);
    else
      (call.self as Server).prependListener("connection", (socket) => holdData(probe, socket, place, delay));
    return next(call);
  });
}
