import type { Callable } from "../../core/callable.ts";
import { describe } from "../../interception/table.ts";
import type { Wrapper } from "../../interception/wrapper.ts";
import { type Call, withArguments } from "../call.ts";
import { findCondition } from "../conditions/store.ts";
import { resultOfCallback } from "../delivery.ts";
import { collectsOutput } from "../programs/program.ts";

/**
 * If a condition answers the plain function, returns a way to answer its own `util.promisify` form with
 * it. The condition then sees the arguments that the plain function takes.
 */
export function throughPlainForm(
  call: Call,
  decide: (plain: Call) => () => unknown,
): (() => Promise<unknown>) | undefined {
  const wrapper = call.wrapper.promisifies as Wrapper;
  const description = describe(wrapper.target);
  const isExec = collectsOutput(wrapper.target);
  const { promise, resolve, reject } = deferred();
  const callback: Callable = (...values) => {
    const outcome =
      description.style === "callback" ? resultOfCallback(plain, values) : { result: values[0] };
    if (!("error" in outcome)) return resolve(outcome.result);
    // The promise of `exec` has the child, and its error has the output.
    if (isExec && values.length > 1 && Object.isExtensible(outcome.error))
      Object.assign(outcome.error as object, { stdout: values[1], stderr: values[2] });
    return reject(outcome.error);
  };
  // The timers are the only such functions that take their callback first.
  const args = description.style === "callback" ? [...call.args, callback] : [callback, ...call.args];
  const plain: Call = withArguments({ ...call, wrapper, description }, args);
  if (!findCondition(plain)) return undefined;
  const step = decide(plain);
  return () => {
    try {
      const child = step();
      if (isExec) Object.assign(promise, { child });
    } catch (error) {
      reject(error);
    }
    return promise;
  };
}

function deferred(): { promise: Promise<unknown>; resolve: Callable; reject: Callable } {
  const settle = {} as { resolve: Callable; reject: Callable };
  const promise = new Promise((resolve, reject) => Object.assign(settle, { resolve, reject }));
  return { promise, ...settle };
}
