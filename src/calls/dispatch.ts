import { findCondition, isTraced, setUses, usesOf } from "../conditions/store.ts";
import { bypass } from "../core/bypass.ts";
import type { Callable } from "../core/callable.ts";
import { callScope } from "../core/running.ts";
import { checkRivals, rivalsOf } from "../explanations/strays.ts";
import { isStrict, reachesOutside, refusal } from "../explanations/strict.ts";
import { describe } from "../targets/table.ts";
import { callReal, type Door, doors, type Target } from "../targets/wrapper.ts";
import { observe } from "../traces/outcome.ts";
import { settingsOf } from "../traces/settings.ts";
import { record, TRACE_DEPTH } from "../traces/trace.ts";
import { answerWith, type Below } from "./answer.ts";
import { type Call, stackOf } from "./call.ts";
import { isUserCall } from "./caller.ts";
import { fakeFor, isOn, layersOf, real, withoutConditions } from "./layer.ts";
import { throughPlainForm } from "./promisified.ts";

/** What is left to do once a call is decided. It runs with mocks in force again, as it may run user code. */
type Step = () => unknown;

function decide(call: Call): Step {
  const condition = findCondition(call);
  const fake = condition ? undefined : fakeFor(call);
  let answer: Below = fake ?? real;
  if (condition) {
    const uses = usesOf(call.scope, condition);
    setUses(call.scope, condition, uses + 1);
    condition.used = true;
    answer = (observed) => answerWith(observed, condition, condition.plan(uses), withoutConditions);
  } else if (!fake && isStrict(call.scope, call.description) && reachesOutside(call)) {
    const error = refusal(call);
    answer = (): never => {
      throw error;
    };
  }
  const entry = isTraced(call.scope, call.door.target) ? record(call, Boolean(condition ?? fake)) : undefined;
  return () => (entry ? observe(call, entry, answer) : answer(call));
}

/** What to do with a call that is the user's, and that something in its scope concerns. */
function routeInScope(call: Call): Step | undefined {
  const { scope, door } = call;
  const rivals = rivalsOf(scope, door.target);
  const traced = isTraced(scope, door.target);
  const isFaked = layersOf(door.target).some((layer) => layer.slot && isOn(layer, scope));
  if (!rivals && !traced && !isFaked && !isStrict(scope, call.description)) return undefined;
  if (traced && settingsOf(scope).stacks) stackOf(call, TRACE_DEPTH);
  if (!isUserCall(call)) return undefined;
  if (rivals) checkRivals(call, rivals);
  if (!door.promisifies) return decide(call);
  const step = throughPlainForm(call, decide);
  // The promise form may be a target too, which then gets the call as if the user had named it.
  const form = doors.get(door.original);
  return step ?? decide(form ? { ...call, door: form, description: describe(form.target) } : call);
}

function route(
  door: Door,
  self: unknown,
  args: unknown[],
  newTarget: Callable | undefined,
): Step | undefined {
  const scope = callScope();
  const description = describe(door.target);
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
  const step = scope.kind === "real" ? undefined : routeInScope(call);
  if (step) return step;
  const fake = fakeFor(
    call,
    layersOf(door.target).filter(({ slot }) => !slot),
  );
  return fake && ((): unknown => fake(call));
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
