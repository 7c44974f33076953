import { MockerError } from "../../core/error.ts";
import type { Scope } from "../../core/scope.ts";
import { showPlace } from "../../core/stack.ts";
import { interception } from "../../core/state.ts";
import { label } from "../../interception/registry.ts";
import { describe, siblingForms } from "../../interception/table.ts";
import type { Target } from "../../interception/wrapper.ts";
import type { Condition } from "../conditions/condition.ts";
import { ownConditions, usesOf } from "../conditions/store.ts";
import { type Trace, tracesOf } from "../traces/trace.ts";
import {
  argumentDifference,
  type Compared,
  listNearest,
  nearness,
  showCall,
  showCallerOption,
  showCondition,
} from "./difference.ts";
import { REFUSED } from "./strict.ts";

interface Seen extends Compared {
  target: Target;
  trace: Trace;
}

function callsTo(scope: Scope, target: Target): Seen[] {
  const description = describe(target);
  return tracesOf(scope, target).map((trace) => {
    const last = trace.arguments.at(-1);
    const callback =
      description.style === "callback" && typeof last === "function" ? (last as never) : undefined;
    return { target, trace, description, args: trace.arguments, callback };
  });
}

function whyNot(condition: Condition, call: Seen): string {
  const difference = argumentDifference(condition, call);
  if (difference !== undefined) return difference;
  if (call.trace.order < condition.id) return "it came before the condition was added";
  const option = (["from", "calledBy"] as const).find((name) => condition.options[name] !== undefined);
  if (!option) return "another condition answered it";
  return `${call.trace.mocked ? "something else answered it, or " : ""}${showCallerOption(condition, option)}`;
}

function explain(scope: Scope, condition: Condition, targets: readonly Target[]): string[] {
  const calls = targets.flatMap((target) => callsTo(scope, target));
  const lines = listNearest(
    calls,
    (call) => nearness(condition, call),
    (call) =>
      `${showCall(call.target, call.args)} at ${showPlace(call.trace.trace)}: ${whyNot(condition, call)}`,
  );
  if (calls.length === 0) {
    const hasOtherForms = siblingForms(condition.target).length > targets.length;
    lines.push(
      `  It was never called.${hasOtherForms ? ' If the code uses another form of it, add { forms: "all" }.' : ""}`,
    );
    const hint = interception.host?.missHint?.();
    if (hint) lines.push(`  ${hint}`);
  }
  return [`The condition ${showCondition(condition)} was never used.`, ...lines];
}

/** Throws if a scope's own condition was never used, or if `strict` refused a call that was then caught. */
export function verify(scope: Scope): void {
  const refused = scope.get(REFUSED);
  if (refused) throw refused;
  const unused = [...ownConditions(scope)].filter(
    ([condition]) =>
      !condition.predefined && !condition.isImplied && !condition.usedIn && usesOf(scope, condition) === 0,
  );
  const [first] = unused;
  if (!first) return;
  const reason = unused.flatMap(([condition, targets]) => explain(scope, condition, targets)).join("\n");
  throw new MockerError(
    "UNUSED_CONDITION",
    label(first[0].target),
    reason,
    "Correct the condition, or remove it.",
  );
}
