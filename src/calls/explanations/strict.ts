import { MockerError } from "../../core/error.ts";
import type { Scope, Slot } from "../../core/scope.ts";
import { showPlace, toFrames } from "../../core/stack.ts";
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

const STRICT: Slot<ReadonlySet<Kind>> = { key: "strict", copy: (kinds) => kinds };

/** The first refusal of a scope, kept for `verify` in case the code under test caught it. */
export const REFUSED: Slot<MockerError> = { key: "refused", copy: (error) => error, reset: () => undefined };

/** The line that makes each kind repeatable. */
const PINS: Record<Kind, string> = {
  time: "use clock.freeze() or add a condition",
  random: "use random.seed() or add a condition",
  dns: "use hosts.set() or add a condition",
  fs: "use files.mount() or add a condition",
};

export function forbid(scope: Scope, kinds: readonly Kind[]): void {
  scope.set(STRICT, new Set([...(scope.find(STRICT) ?? []), ...kinds]));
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
  return showCallerOption(condition, wrongCaller(condition, call) ?? "from");
}

/** The error for a call that `strict` keeps from the real function. */
export function refusal(call: Call): MockerError {
  const { target } = call.wrapper;
  const kind = call.description.kind as Kind;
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
  const error = new MockerError(
    "STRICT",
    label(target),
    reason,
    `To allow it, ${PINS[kind]}, or call it inside MockerState.real().`,
  );
  if (!call.scope.get(REFUSED)) call.scope.set(REFUSED, error);
  return error;
}
