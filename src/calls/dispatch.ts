import { findCondition, isTraced, setUses, usesOf } from "../conditions/store.ts";
import { bypass } from "../core/bypass.ts";
import type { Callable } from "../core/callable.ts";
import { callScope } from "../core/running.ts";
import { checkRivals, rivalsOf } from "../explanations/strays.ts";
import { isStrict, reachesOutside, refusal } from "../explanations/strict.ts";
import { describe } from "../targets/table.ts";
import { callReal, type Door, type Target } from "../targets/wrapper.ts";
import { observe } from "../traces/outcome.ts";
import { settingsOf } from "../traces/settings.ts";
import { record, TRACE_DEPTH } from "../traces/trace.ts";
import { answerWith } from "./answer.ts";
import { type Call, stackOf } from "./call.ts";
import { isUserCall } from "./caller.ts";
import { isTracedElsewhere, throughPlainForm } from "./promisified.ts";

/** What is left to do once a call is decided. It runs with mocks in force again, as it may run user code. */
type Step = () => unknown;

function real(call: Call): unknown {
  return callReal(call.door, call.self, call.args, call.newTarget);
}

function decide(call: Call): Step {
  const condition = findCondition(call);
  let answer = real;
  if (condition) {
    const uses = usesOf(call.scope, condition);
    setUses(call.scope, condition, uses + 1);
    condition.used = true;
    answer = (observed) => answerWith(observed, condition, condition.plan(uses), real);
  } else if (isStrict(call.scope, call.description) && reachesOutside(call)) {
    const error = refusal(call);
    answer = (): never => {
      throw error;
    };
  }
  const entry = isTraced(call.scope, call.door.target) ? record(call, condition !== undefined) : undefined;
  return () => (entry ? observe(call, entry, answer) : answer(call));
}

function route(
  door: Door,
  self: unknown,
  args: unknown[],
  newTarget: Callable | undefined,
): Step | undefined {
  const scope = callScope();
  if (scope.kind === "real") return undefined;
  const description = describe(door.target);
  const rivals = rivalsOf(scope, door.target);
  if (!rivals && !isTraced(scope, door.target) && !isStrict(scope, description)) return undefined;
  const last = args[args.length - 1];
  const callback =
    description.style === "callback" && typeof last === "function" ? (last as Callable) : undefined;
  const call: Call = {
    door,
    description,
    self,
    args,
    newTarget,
    scope,
    callback,
    top: dispatch,
    sites: undefined,
    depth: 0,
  };
  if (settingsOf(scope).stacks) stackOf(call, TRACE_DEPTH);
  if (!isUserCall(call)) return undefined;
  if (rivals) checkRivals(call, rivals);
  if (!door.promisifies) return decide(call);
  const step = throughPlainForm(call, decide);
  return step ?? (isTracedElsewhere(call) ? undefined : decide(call));
}

function dispatch(door: Door, self: unknown, args: unknown[], newTarget: Callable | undefined): unknown {
  let step: Step | undefined;
  if (bypass.depth === 0) {
    bypass.depth++;
    try {
      step = route(door, self, args, newTarget);
    } finally {
      bypass.depth--;
    }
  }
  return step ? step() : callReal(door, self, args, newTarget);
}

/** Makes a target's wrappers ask the present scope from now on. */
export function activate(target: Target): void {
  target.handler ??= dispatch;
}
