import { bypass } from "../../core/bypass.ts";
import type { Callable } from "../../core/callable.ts";
import { callScope } from "../../core/running.ts";
import { holdStack } from "../../core/stack.ts";
import { describe } from "../../interception/table.ts";
import { callReal, type Target, type Wrapper, wrappers } from "../../interception/wrapper.ts";
import { isTimer, isUserTimer } from "../burst.ts";
import { type Below, type Call, callbackOf } from "../call.ts";
import { isUserCall } from "../caller.ts";
import type { Condition } from "../conditions/condition.ts";
import type { Answer } from "../conditions/returner.ts";
import { countUse, findCondition } from "../conditions/store.ts";
import { checkOtherTests, otherTestsOf } from "../explanations/missed-calls.ts";
import { reachesOutside, refusal } from "../explanations/strict.ts";
import { fakeFor, real, withoutConditions } from "../handler.ts";
import { observe } from "../traces/outcome.ts";
import { type Entry, record, recordAnswered } from "../traces/trace.ts";
import { answerWith } from "./answer.ts";
import { throughPlainForm } from "./promisified.ts";
import { type Routing, routingOf } from "./routing.ts";

/** What is left to do once a call is decided. It runs with mocks in force again, as it may run user code. */
type Step = () => unknown;

// The closures are made apart: a function that holds one allocates for it on every call, taken or not.
function stepFor(call: Call, entry: Entry | undefined, answer: Below): Step {
  return () => (entry ? observe(call, entry, answer) : answer(call));
}

const returning =
  (value: unknown): Step =>
  () =>
    value;

const throwing =
  (error: unknown): Below =>
  (): never => {
    throw error;
  };

const answering =
  (condition: Condition, answer: Answer): Below =>
  (call) =>
    answerWith(call, condition, answer, withoutConditions);

function byCondition(call: Call, routing: Routing, condition: Condition): Step {
  const answer = condition.plan(countUse(call.scope, condition));
  if (answer.type !== "value" || !routing.returnsAsGiven || answer.value instanceof Promise)
    return stepFor(call, record(call, routing, true), answering(condition, answer));
  recordAnswered(call, routing, answer.value);
  return returning(answer.value);
}

function decide(call: Call, routing: Routing = routingOf(call.scope, call.wrapper.target)): Step {
  const condition = findCondition(call, routing.lists);
  if (condition) return byCondition(call, routing, condition);
  const fake = fakeFor(call);
  const answer = fake ?? (routing.isStrict && reachesOutside(call) ? throwing(refusal(call)) : real);
  return stepFor(
    call,
    routing.lists.length > 0 ? record(call, routing, fake !== undefined) : undefined,
    answer,
  );
}

/** What to do with a call that is the user's, and that something in its scope concerns. */
function routeInScope(call: Call, routing: Routing): Step | undefined {
  const { scope, wrapper } = call;
  const otherTests = otherTestsOf(scope, wrapper.target);
  const isWatched = otherTests !== undefined || routing.lists.length > 0 || routing.isStrict;
  if (!isWatched && !routing.isFaked) return undefined;
  const isUsers = !isWatched && isTimer(wrapper.target) ? isUserTimer : isUserCall;
  if (routing.checksCaller && !isUsers(call)) return undefined;
  if (otherTests) checkOtherTests(call, otherTests);
  if (!wrapper.promisifies) return decide(call, routing);
  const step = throughPlainForm(call, decide);
  // The promise form may be a target too, which then gets the call as if the user had named it.
  const form = wrappers.get(wrapper.original);
  return step ?? decide(form ? { ...call, wrapper: form, description: describe(form.target) } : call);
}

function route(call: Call, routing: Routing): Step | undefined {
  const step = call.scope.kind === "real" ? undefined : routeInScope(call, routing);
  if (step) return step;
  const fake = fakeFor(call, routing.permanent);
  return fake && stepFor(call, undefined, fake);
}

function dispatch(
  wrapper: Wrapper,
  self: unknown,
  args: unknown[],
  newTarget: Callable | undefined,
): unknown {
  let step: Step | undefined;
  if (bypass.depth === 0) {
    bypass.depth++;
    try {
      const scope = callScope();
      const routing = routingOf(scope, wrapper.target);
      const { description, depth } = routing;
      const callback = callbackOf(description, args);
      // Taken here, since the engine charges for each frame of ours that it has to skip.
      const held = depth > 0 ? holdStack(dispatch, depth) : undefined;
      const top = dispatch;
      step = route(
        { wrapper, description, self, args, newTarget, scope, callback, top, held, sites: undefined, depth },
        routing,
      );
    } finally {
      bypass.depth--;
    }
  }
  return step ? step() : callReal(wrapper, self, args, newTarget);
}

/** Makes a target's wrappers ask the present scope from now on. */
export function activate(target: Target): void {
  target.dispatch ??= dispatch;
}
