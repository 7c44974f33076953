import { MockerError } from "../../core/error.ts";
import type { Scope, Slot } from "../../core/scope.ts";
import { type CallSite, showPlace, toFrames } from "../../core/stack.ts";
import { label } from "../../interception/registry.ts";
import type { Description, Kind } from "../../interception/table.ts";
import { type Call, stackOf } from "../call.ts";
import { type Condition, wrongCaller } from "../conditions/condition.ts";
import { conditionsFor, usesOf } from "../conditions/store.ts";
import { TRACE_DEPTH } from "../traces/trace.ts";
import {
  argumentDifference,
  listNearest,
  nearness,
  showCall,
  showCallerOption,
  showCondition,
} from "./difference.ts";

/** The kinds that `strict` forbids only where a test names them. */
export type Guard = "network" | "children";

export const GUARDS: readonly Guard[] = ["network", "children"];

export type StrictKind = Kind | Guard;

export const STRICT: Slot<ReadonlySet<StrictKind>> = { key: "strict", copy: (kinds) => kinds };

/** The first refusal of a scope, kept for `verify` in case the code under test caught it. */
export const REFUSED: Slot<MockerError> = { key: "refused", copy: (error) => error, reset: () => undefined };

/** The line that makes each kind repeatable. */
const PINS: Record<StrictKind, string> = {
  time: "use clock.freeze() or add a condition",
  random: "use random.seed() or add a condition",
  dns: "use hosts.set() or add a condition",
  fs: "use files.mount() or add a condition",
  network: "mock the request, map its host to loopback with hosts.set()",
  children: "add a condition with exits()",
};

export function forbid(scope: Scope, kinds: readonly StrictKind[]): void {
  scope.set(STRICT, new Set([...(scope.find(STRICT) ?? []), ...kinds]));
}

export function forbids(scope: Scope, guard: Guard): boolean {
  return scope.kind !== "real" && scope.find(STRICT)?.has(guard) === true;
}

export function isStrict(scope: Scope, { kind }: Description): boolean {
  return kind !== undefined && scope.find(STRICT)?.has(kind) === true;
}

/** Whether a call really depends on its kind: `new Date(5)` reads no clock, and stdout is no file. */
export function reachesOutside({ wrapper, args, newTarget, description }: Call): boolean {
  if (wrapper.target.name === "Date") return newTarget === undefined || args.length === 0;
  return description.kind !== "fs" || ![0, 1, 2].includes(args[0] as number);
}

function whyNot(condition: Condition, call: Call): string {
  const uses = usesOf(call.scope, condition);
  const difference = argumentDifference(condition, call);
  if (difference !== undefined) return difference;
  if (uses >= condition.times)
    return uses === Infinity ? "it was removed" : `it is used up (times: ${condition.times})`;
  const option = wrongCaller(condition, call);
  return option ? showCallerOption(condition, option) : "it passes the call on";
}

function refuse(scope: Scope, target: string, reason: string, kind: StrictKind): MockerError {
  const remedy = `To allow it, ${PINS[kind]}, or call it inside MockerState.real().`;
  const error = new MockerError("STRICT", target, reason, remedy);
  if (!scope.get(REFUSED)) scope.set(REFUSED, error);
  return error;
}

/** The error for a call that `strict` keeps from the real function. */
export function refusal(call: Call, kind: StrictKind = call.description.kind as Kind): MockerError {
  const { target } = call.wrapper;
  const place = showPlace(toFrames(stackOf(call, TRACE_DEPTH)));
  const tried = listNearest(
    conditionsFor(call.scope, target),
    (condition) => nearness(condition, call),
    (condition) => `${showCondition(condition)}: ${whyNot(condition, call)}`,
  );
  const reason = [
    `${showCall(target, call.args)} at ${place} would reach the real function, and "${kind}" is strict.`,
    ...(tried.length > 0 ? ["Conditions tried:", ...tried] : ["It has no conditions."]),
  ].join("\n");
  return refuse(call.scope, label(target), reason, kind);
}

/** The same for a socket, which the runtime opens for the user. */
export function refusalOfConnection(
  scope: Scope,
  target: string,
  peer: string,
  stack: CallSite[],
): MockerError {
  const frames = toFrames(stack);
  const place = frames.length > 0 ? ` at ${showPlace(frames)}` : "";
  const reason = `${target}${place} would reach ${peer}, and "network" is strict.`;
  return refuse(scope, target, reason, "network");
}
