import { unmocked } from "../../core/bypass.ts";
import { type Call, stackOf, withArguments } from "../call.ts";
import { firstDifference } from "../conditions/condition.ts";
import { listsFor } from "../conditions/store.ts";
import { settledArguments } from "../interference/arguments.ts";
import { hasUnreadBody, readBody } from "./body.ts";
import { isFetch, signalOf, untilAborted } from "./request.ts";
import { asksForBody } from "./spellings.ts";

type Step = () => unknown;

function isAskedFor(call: Call): boolean {
  return listsFor(call.scope, call.wrapper.target)
    .flatMap((list) => list.candidatesFor(call))
    .some((condition) => asksForBody(condition.args[1]) && firstDifference(condition, call, 1) === -1);
}

/**
 * A Request, a Blob and a stream can't be read at once. If a condition for the call's address asks for such a body,
 * this gives a step that reads it first, and only then lets `decide` say who answers.
 */
export function afterBody(call: Call, decide: (call: Call) => Step): Step | undefined {
  if (!isFetch(call) || !isAskedFor(call) || !hasUnreadBody(call.args)) return undefined;
  // The caller's frames will be gone by then.
  stackOf(call, Infinity);
  const settled = settledArguments(call.args);
  const answer = (args: unknown[]): unknown => unmocked(() => decide(withArguments(call, args)))();
  return () => untilAborted(unmocked(() => readBody(settled)).then(answer), signalOf(call.args));
}
