import type * as Dgram from "node:dgram";
import type * as Http from "node:http";
import type * as Net from "node:net";
import { unmocked } from "../../core/bypass.ts";
import { type Callable, isCallable, isObject } from "../../core/callable.ts";
import type { MockerError } from "../../core/error.ts";
import { callScope } from "../../core/running.ts";
import type { Scope } from "../../core/scope.ts";
import { captureStack } from "../../core/stack.ts";
import { builtin } from "../../core/state.ts";
import { hookAt } from "../../interception/registry.ts";
import { forbids, refusalOfConnection } from "../explanations/strict.ts";
import { warnOfProxy } from "./gaps.ts";
import { isAddress, staysHere } from "./loopback.ts";
import { areSocketsIntercepted, isInterceptorsLookup } from "./nock.ts";
import { sentries } from "./shared.ts";

/** The runtime's HTTP client has many frames of its own. */
const STACK_DEPTH = 40;

/** Throws, or gives the arguments that the call may go on with. */
type Check = (scope: Scope, args: unknown[]) => unknown[];

function refusal(scope: Scope, target: string, host: string, port: unknown): MockerError {
  const place = host.includes(":") ? `[${host}]` : host;
  return refusalOfConnection(scope, target, `${place}:${port}`, captureStack(refusal, STACK_DEPTH));
}

type ConnectOptions = Partial<Net.TcpNetConnectOpts & Net.IpcNetConnectOpts>;

function connectOptions([first, second]: unknown[]): ConnectOptions {
  if (isObject(first)) return first;
  const isPath = typeof first === "string" && !(Number(first) >= 0);
  return isPath
    ? { path: first }
    : { port: first as number, host: typeof second === "string" ? second : undefined };
}

const checkConnect: Check = (scope, args) => {
  // `net.connect` hands its arguments over as one array.
  const given: unknown[] = Array.isArray(args[0]) ? args[0] : args;
  const options = connectOptions(given);
  const host = String(options.host || "localhost");
  if (options.path) return args;
  if (staysHere(scope, host, !options.lookup)) {
    warnOfProxy(host, options.port);
    return args;
  }
  const refuse = (): MockerError => refusal(scope, "node:net connect", host, options.port);
  // An address needs no lookup, so there would be no later place to refuse it.
  if (!areSocketsIntercepted() || isAddress(host)) throw refuse();
  if (isInterceptorsLookup(options.lookup)) return args;
  // The interceptor may yet answer. Only a request that it lets through comes to this lookup.
  const lookup: Callable = (...asked) => process.nextTick(asked.at(-1) as Callable, unmocked(refuse));
  return [{ ...options, lookup }, ...given.filter(isCallable)];
};

/** A socket that an agent has kept needs no new connection. */
const checkReuse: Check = (scope, args) => {
  const socket = args[0] as Net.Socket;
  const { remoteAddress, remotePort } = socket;
  if (!remoteAddress || staysHere(scope, remoteAddress)) return args;
  socket.destroy();
  throw refusal(scope, "node:http request", remoteAddress, remotePort);
};

/** The host of a datagram comes after its port. */
const checkDatagram: Check = (scope, args) => {
  const index = args.findLastIndex((arg) => typeof arg === "string" && !/^\d+$/.test(arg));
  if (index < 1 || staysHere(scope, args[index] as string)) return args;
  throw refusal(scope, "node:dgram", args[index] as string, args[index - 1]);
};

/** Checks the calls of every caller, since it is the runtime that calls these methods for the user. */
function guard(prototype: object, key: string, check: Check): void {
  if (sentries.has(Reflect.get(prototype, key))) return;
  hookAt(prototype, key, (real, self, args) => {
    const scope = callScope();
    return Reflect.apply(real, self, forbids(scope, "network") ? unmocked(() => check(scope, args)) : args);
  });
  sentries.add(Reflect.get(prototype, key));
}

/** Safe to repeat. That puts a guard back which a library has removed along with its own patch. */
export function guardSockets(): void {
  guard(builtin<typeof Net>("node:net").Socket.prototype, "connect", checkConnect);
  guard(builtin<typeof Http>("node:http").Agent.prototype, "reuseSocket", checkReuse);
  for (const key of ["connect", "send"])
    guard(builtin<typeof Dgram>("node:dgram").Socket.prototype, key, checkDatagram);
}
