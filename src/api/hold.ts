import { through } from "../calls/conditions/returner.ts";
import { showCall } from "../calls/explanations/difference.ts";
import { delayed, notAsynchronous, shapeOf } from "../calls/interference/delay.ts";
import { warn } from "../core/bypass.ts";
import type { Scope, Slot } from "../core/scope.ts";
import { isBuiltin } from "../interception/registry.ts";
import { prepareCondition, targetOf } from "./prepare.ts";

/** A call that waits for the test. */
export interface Hold {
  /** Resolves when the call has been made, and is being held. */
  readonly reached: Promise<void>;
  /** Lets it start. Before the call is made, this lets it through when it comes. Safe to repeat. */
  release(): void;
}

/** The calls that are being held, as messages show them. */
const HELD: Slot<Set<{ call: string }>> = {
  key: "held",
  copy: () => new Set(),
  dispose(held, { name }): void {
    for (const { call } of held)
      warn(
        `${call} was still held when ${name ? `the test ${JSON.stringify(name)}` : "its test"} ended, and never started. Call release() on the hold.`,
      );
  },
};

export function addHold(scope: Scope, module: unknown, name: unknown, args: readonly unknown[]): Hold {
  const target = targetOf(module, name);
  if (isBuiltin(target.module) && !shapeOf(target)) throw notAsynchronous(target);
  let isReleased = false;
  const waiting: (() => void)[] = [];
  let onReached = (): void => {};
  const reached = new Promise<void>((resolve) => {
    onReached = resolve;
  });
  const result = through((call, next) => {
    const wait = (resume: () => void): (() => void) => {
      const entry = { call: showCall(target, call.args) };
      // A suite's hold is reached once in each test, and ends with that test.
      const held = (call.scope.test() ?? call.scope).own(HELD, () => new Set()).add(entry);
      const go = (): void => void (held.delete(entry) && !call.scope.endedTest() && resume());
      onReached();
      if (isReleased) go();
      else waiting.push(go);
      return go;
    };
    return delayed(call, { wait, isAfter: false }, next);
  });
  prepareCondition("MockerState.hold", module, name, { args, result, options: { times: 1 } })(scope);
  return {
    reached,
    release(): void {
      isReleased = true;
      for (const go of waiting.splice(0)) go();
    },
  };
}
