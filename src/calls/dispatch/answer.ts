import { unmocked } from "../../core/bypass.ts";
import type { Callable } from "../../core/callable.ts";
import { type Below, type Call, withArguments } from "../call.ts";
import type { Condition } from "../conditions/condition.ts";
import type { Answer } from "../conditions/returner.ts";
import { systemError } from "../conditions/system-error.ts";
import { deliver, fail, succeed } from "../delivery.ts";

function runInPlace(call: Call, run: Callable, args: unknown[]): unknown {
  if (call.newTarget && Object.hasOwn(run, "prototype")) return Reflect.construct(run, args);
  if (call.description.style !== "promise") return Reflect.apply(run, call.self, args);
  return new Promise((resolve) => resolve(Reflect.apply(run, call.self, args)));
}

export function answerWith(call: Call, condition: Condition, answer: Answer, below: Below): unknown {
  switch (answer.type) {
    case "value":
      return succeed(call, answer.value);
    case "fails": {
      const { error } = answer;
      if (typeof error !== "string") return fail(call, error);
      return fail(
        call,
        unmocked(() => systemError(error, call.wrapper.target, call.args)),
      );
    }
    case "around": {
      const original = (...args: unknown[]): unknown => below(withArguments(call, args));
      return runInPlace({ ...call, newTarget: undefined }, answer.run, [original, ...call.args]);
    }
    default:
      if (condition.options.forms !== "all") return runInPlace(call, answer.run, call.args);
      // One function can't follow three calling styles, so it is written as the sync form.
      return deliver(call, () =>
        Reflect.apply(answer.run, call.self, call.callback ? call.args.slice(0, -1) : call.args),
      );
  }
}
