import { remocked } from "../../core/bypass.ts";
import type { Callable } from "../../core/callable.ts";
import { callScope } from "../../core/running.ts";
import { type HeldStack, holdStack, preparesLate } from "../../core/stack.ts";
import { bypass, interception } from "../../core/state.ts";
import { isBuiltin, NO_MODULE } from "../../interception/registry.ts";
import { tools } from "../../interception/shared.ts";
import { runnerHoldsWrappers } from "../../interception/tools.ts";
import { callReal, type Dispatch, type Target, type Wrapper } from "../../interception/wrapper.ts";
import { type Below, type Call, callbackOf } from "../call.ts";
import type { Caller } from "../caller.ts";
import { callerOf, isDomsOwnCall } from "../caller.ts";
import type { Condition } from "../conditions/condition.ts";
import { countUse, findCondition, isTraced } from "../conditions/store.ts";
import { checkEarlierCode } from "../explanations/earlier-code.ts";
import { checkOtherTests, mayBeForOthers, otherTestsOf } from "../explanations/missed-calls.ts";
import { reachesOutside, refusal } from "../explanations/strict.ts";
import { DECLINED, fakeFor, real, withoutConditions } from "../handler.ts";
import { afterBody } from "../requests/late-body.ts";
import { outcomes } from "../shared.ts";
import { nextOrder } from "../traces/order.ts";
import { observe } from "../traces/outcome.ts";
import { addCall, outcomeOf, recordingOf } from "../traces/recording.ts";
import { record, TRACE_DEPTH } from "../traces/trace.ts";
import { answerWith } from "./answer.ts";
import { throughPlainForm } from "./promisified.ts";
import { type Routing, routingOf } from "./routing.ts";

/** What is left to do once a call is decided. It runs with mocks in force again, as it may run user code. */
type Step = () => unknown;

function untraced(call: Call, answer: Below): Step {
  return () => answer(call);
}

/** `isShared` says that the answer's promise, if it gives one, may be one that other code has. */
function traced(call: Call, routing: Routing, answer: Below, mocked: boolean, isShared: boolean): Step {
  const { target } = call.wrapper;
  const entry = record(call, routing, mocked);
  const outcome = routing.isRecorded || target.hasSpy ? outcomeOf(call) : undefined;
  if (!entry && !outcome) return untraced(call, answer);
  if (entry && outcome && target.hasSpy) outcomes.set(entry, outcome);
  if (outcome && routing.isRecorded) {
    routing.recording ??= recordingOf(call.scope, target);
    addCall(routing.recording, call, outcome, entry?.order ?? nextOrder());
  }
  const observers = { entry, outcome, keepsPromise: isShared && routing.isRecorded };
  return () => observe(call, observers, answer);
}

const throwing =
  (error: unknown): Below =>
  (): never => {
    throw error;
  };

function byCondition(call: Call, routing: Routing, condition: Condition): Step {
  const answer = condition.plan(countUse(call.scope, condition));
  const give: Below = (given) => answerWith(given, condition, answer, withoutConditions);
  return traced(call, routing, give, true, answer.type === "exact" && !answer.isNewPromise);
}

function decide(call: Call, routing: Routing = routingOf(call.scope, call.wrapper.target)): Step {
  const late = afterBody(call, decide);
  if (late) return late;
  const condition = findCondition(call, routing.lists);
  if (condition) return byCondition(call, routing, condition);
  const fake = fakeFor(call);
  const answer = fake ?? (routing.isStrict && reachesOutside(call) ? throwing(refusal(call)) : real);
  if (!routing.lists) return untraced(call, answer);
  const isShared = routing.description.style !== "promise";
  return traced(call, routing, answer, fake !== undefined, isShared);
}

/** The target whose spy is being called through the safety net. When the spy calls our wrapper, that call keeps the spy's caller. */
const spied: { target: Target | undefined; caller: Caller } = { target: undefined, caller: "user" };

function callSpy(
  caller: Caller,
  wrapper: Wrapper,
  self: unknown,
  args: unknown[],
  newTarget?: Callable,
): unknown {
  const outer = { ...spied };
  Object.assign(spied, { target: wrapper.target, caller });
  try {
    return callReal(wrapper, self, args, newTarget);
  } finally {
    Object.assign(spied, outer);
  }
}

function throughSpy(call: Call): Step {
  const caller = callerOf(call);
  return () => callSpy(caller, call.wrapper, call.self, call.args, call.newTarget);
}

/** A real function that we called has called a user's spy. The spy is the user's code, so it runs with mocks in force. */
const spyForUs: Dispatch = (...call) => remocked(() => callSpy("machinery", ...call));

function whoCalls(call: Call, { fakes }: Routing, isWatched: boolean): Caller {
  const { target, reach } = call.wrapper;
  if (spied.target === target) return spied.caller;
  // A runner such as Mocha may use the same copy of a package that a test has mocked.
  if (reach === "stub")
    return tools.runner === undefined ||
      tools.hasRealms ||
      isBuiltin(target.module) ||
      target.module === NO_MODULE
      ? "user"
      : callerOf(call);
  const isSkipped = !isWatched && !runnerHoldsWrappers() && fakes.every((fake) => fake.skipsCaller?.(call));
  return isSkipped ? "user" : callerOf(call);
}

/** What to do with a call that something in its scope may concern. */
function routeInScope(call: Call, routing: Routing): Step | undefined {
  const { scope, wrapper } = call;
  const otherTests = otherTestsOf(scope, wrapper.target);
  const isWatched =
    routing.lists !== undefined ||
    otherTests !== undefined ||
    routing.isStrict ||
    (wrapper.promisifies !== undefined && isTraced(scope, wrapper.promisifies.target));
  if (!isWatched && routing.fakes.length === 0) return undefined;
  const caller = whoCalls(call, routing, isWatched);
  if (caller !== "user") {
    const fake = caller === "helper" ? fakeFor(call) : undefined;
    return fake && untraced(call, fake);
  }
  if (otherTests && !isDomsOwnCall(call)) checkOtherTests(call, otherTests);
  return (wrapper.promisifies && throughPlainForm(call, decide)) ?? decide(call, routing);
}

function route(call: Call, routing: Routing): Step | undefined {
  if (call.wrapper.reach === "spy") return throughSpy(call);
  const step = call.scope.kind === "real" ? undefined : routeInScope(call, routing);
  if (step) return step;
  const fake =
    fakeFor(call, routing.permanent) ?? (routing.permanent.some(({ tap }) => tap) ? real : undefined);
  return fake && untraced(call, fake);
}

/** An error is the quickest way to note a stack, but only an engine that prepares stacks late keeps its frames. */
const HOLDS_IN_ERRORS: boolean = preparesLate();

function dispatch(
  wrapper: Wrapper,
  self: unknown,
  args: unknown[],
  newTarget: Callable | undefined,
): unknown {
  if (bypass.depth > 0)
    return wrapper.reach === "spy"
      ? spyForUs(wrapper, self, args, newTarget)
      : callReal(wrapper, self, args, newTarget);
  const scope = callScope();
  const routing = routingOf(scope, wrapper.target);
  if (routing.direct !== undefined && wrapper.reach !== "spy" && !mayBeForOthers(scope)) {
    const result = routing.direct(wrapper, self, args, newTarget);
    if (result !== DECLINED) return result;
  }
  let step: Step | undefined;
  bypass.depth++;
  try {
    const { description } = routing;
    const callback = callbackOf(description, args);
    const depth = routing.keepsStacks ? TRACE_DEPTH : 0;
    let held: HeldStack | undefined;
    if (depth > 0 && HOLDS_IN_ERRORS) {
      // Made right here, since each frame of ours on the stack makes it slower.
      const { stackTraceLimit } = Error;
      Error.stackTraceLimit = depth + 1;
      held = new Error();
      Error.stackTraceLimit = stackTraceLimit;
    } else if (depth > 0) held = holdStack(dispatch, depth);
    const top = dispatch;
    const call = {
      wrapper,
      description,
      self,
      args,
      newTarget,
      scope,
      callback,
      top,
      held,
      sites: undefined,
      depth,
    };
    step = route(call, routing);
  } finally {
    bypass.depth--;
  }
  return step ? step() : callReal(wrapper, self, args, newTarget);
}

/** Makes a target's wrappers ask the present scope from now on. */
export function activate(target: Target): void {
  if (!target.dispatch) {
    target.activate(dispatch);
    interception.host?.checkImporters?.(target);
  }
  checkEarlierCode(target.module);
}
