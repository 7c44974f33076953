import { unmocked } from "../../core/bypass.ts";
import { type Callable, isThenable } from "../../core/callable.ts";
import { MockerError } from "../../core/error.ts";
import { label } from "../../interception/registry.ts";
import { type Below, type Call, withArguments } from "../call.ts";
import type { Condition } from "../conditions/condition.ts";
import { type Answer, isReturner, type Next } from "../conditions/returner.ts";
import { countUse, findCondition } from "../conditions/store.ts";
import { deliver, failWith, succeed } from "../delivery.ts";
import { isStrict, reachesOutside, refusal } from "../explanations/strict.ts";
import { fakeFor } from "../handler.ts";
import { startProgram } from "../programs/program.ts";
import { hasTag } from "../requests/classes.ts";
import { isFetch, signalOf, untilAborted } from "../requests/request.ts";
import { responseFor } from "../requests/response.ts";

function resultOf({ self, wrapper }: Call, run: Callable, args: unknown[]): unknown {
  const result = Reflect.apply(run, self, args);
  if (!isReturner(result)) return result;
  const target = label(wrapper.target);
  const reason = `The function that answers ${target} gave exits(), fails() or another returner as its result.`;
  throw new MockerError("INVALID_ARGUMENT", target, reason, "Give that returner to the condition itself.");
}

function runInPlace(call: Call, run: Callable, args: unknown[]): unknown {
  if (call.newTarget && Object.hasOwn(run, "prototype")) return Reflect.construct(run, args);
  const compute = (): unknown => resultOf(call, run, args);
  return call.description.style === "promise" ? new Promise((resolve) => resolve(compute())) : compute();
}

/** The Response of a function gets the call's address and signal too. One that the real `fetch` made has both. */
function runForFetch(call: Call, run: Callable): Promise<unknown> {
  return (runInPlace(call, run, call.args) as Promise<unknown>).then((result) =>
    hasTag(result, "Response") && !result.url ? unmocked(() => responseFor(result, call.args, true)) : result,
  );
}

/** What answers a call once it has passed a condition. That is settled now, since it may be asked much later. */
function nextAfter(call: Call, passed: Condition, below: Below): Next {
  const passing = { passed: [...(call.passed ?? []), passed] };
  const condition = findCondition({ ...call, ...passing });
  if (condition) {
    const answer = condition.plan(countUse(call.scope, condition));
    const next: Below = (given) => answerWith({ ...given, ...passing }, condition, answer, below);
    return Object.assign(next, { answer });
  }
  const wasFaked = fakeFor(call) !== undefined;
  if (!wasFaked && isStrict(call.scope, call.description) && reachesOutside(call)) throw refusal(call);
  // A write that outlives its overlay must not reach the disk. It is dropped, and never reports back.
  const isDropped = (given: Call): boolean => wasFaked && unmocked(() => fakeFor(given)) === undefined;
  return (given) => (isDropped(given) ? new Promise(() => {}) : below(given));
}

export function answerWith(call: Call, condition: Condition, answer: Answer, below: Below): unknown {
  // A delay ends when the signal aborts, and leaves the rejection to whoever answers after it.
  const signal = isFetch(call) && answer.type !== "through" ? signalOf(call.args) : undefined;
  if (!signal) return give(call, condition, answer, below);
  if (signal.aborted) return Promise.reject(signal.reason);
  const result = give(call, condition, answer, below);
  return isThenable(result) ? untilAborted(result, signal) : result;
}

function give(call: Call, condition: Condition, answer: Answer, below: Below): unknown {
  switch (answer.type) {
    case "value":
      return succeed(call, answer.value);
    case "exact":
      return answer.run(call);
    case "fails":
      return failWith(call, answer.error);
    case "exits":
      return startProgram(call, answer.script);
    case "through":
      return answer.run(
        call,
        unmocked(() => nextAfter(call, condition, below)),
      );
    case "around": {
      const original = (...args: unknown[]): unknown => below(withArguments(call, args));
      return runInPlace({ ...call, newTarget: undefined }, answer.run, [original, ...call.args]);
    }
    default:
      if (isFetch(call)) return runForFetch(call, answer.run);
      if (condition.options.forms !== "all") return runInPlace(call, answer.run, call.args);
      // One function can't follow three calling styles, so it is written as the sync form.
      return deliver(call, () =>
        resultOf(call, answer.run, call.callback ? call.args.slice(0, -1) : call.args),
      );
  }
}
