import type { AddressInfo, Server } from "node:net";
import type { Call } from "../../calls/call.ts";
import { fileError } from "../../calls/errors/system-error.ts";
import { unmocked } from "../../core/bypass.ts";
import { isObject, tryOrUndefined } from "../../core/callable.ts";
import type { Scope } from "../../core/scope.ts";
import { afterIo } from "../../core/turn.ts";
import type { Probe } from "./probe.ts";
import { globals, own } from "./runtimes.ts";
import { LISTEN } from "./slow-io.ts";

const isNodeServer = (call: Call): boolean => call.wrapper.target.module.startsWith("node:");

/** The port that a call asks for. It is 0 or NaN where the system is to choose, or where there is none. */
function portOf(call: Call): number {
  const [first] = call.args;
  if (!isNodeServer(call)) return own?.portOf(first) ?? 0;
  const given = isObject(first) ? first.port : first;
  return typeof given === "number" || typeof given === "string" ? Number(given) : 0;
}

/** Calls `onChosen` when the suite listens on a port that the system didn't hand out. If that returns true, listening fails. */
export function followPorts(
  probe: Probe,
  onChosen: (call: Call, port: number, place: string) => boolean,
): void {
  const handedOut = new Set<number | undefined>();
  probe.tap([LISTEN, ["node:http", "Server.prototype.listen"], ...globals(own?.servers)], (call, next) => {
    const port = portOf(call);
    const server = call.self as Server;
    if (port > 0) {
      const place = handedOut.has(port) || port > 65_535 ? undefined : probe.placeOf(call);
      return place !== undefined && onChosen(call, port, place)
        ? refuse(call, port, () => next(call))
        : next(call);
    }
    if (isNodeServer(call))
      server.prependOnceListener("listening", () =>
        handedOut.add((server.address() as AddressInfo | null)?.port),
      );
    const result = next(call);
    if (!isNodeServer(call)) handedOut.add(own?.portGiven(result));
    return result;
  });
}

function refuse(call: Call, port: number, listen: () => unknown): unknown {
  const [first, second] = call.args;
  const host = isObject(first) ? (first.host ?? first.hostname) : second;
  const address = typeof host === "string" ? host : undefined;
  if (!isNodeServer(call)) {
    // If it can't be occupied, it is taken already.
    const free = unmocked(() => tryOrUndefined(() => own?.occupy(port, address)));
    try {
      return listen();
    } finally {
      free?.();
    }
  }
  const server = call.self as Server;
  const message = `listen EADDRINUSE: address already in use ${address ?? "::"}:${port}`;
  const error = Object.assign(fileError("EADDRINUSE", "listen"), { message, address: address ?? "::", port });
  const onListening = call.args.findLast((arg) => typeof arg === "function");
  if (onListening) server.once("listening", onListening as () => void);
  afterIo(() => server.emit("error", error));
  return server;
}

/** Has another program hold the first port that each test chooses. Code that then looks for a free one finds it. */
export function takePorts(probe: Probe): void {
  const taken = new WeakMap<Scope, number>();
  followPorts(probe, ({ scope }, port, place) => {
    if (!taken.has(scope)) taken.set(scope, port);
    if (taken.get(scope) === port) probe.tell(scope, place, "the port");
    return taken.get(scope) === port;
  });
}
