import { unmocked } from "../../core/bypass.ts";
import { type Call, stackOf, withArguments } from "../call.ts";
import { firstDifference } from "../conditions/condition.ts";
import { listsFor } from "../conditions/store.ts";
import { settledArguments } from "../interference/arguments.ts";
import { holderOf, isUnread, readBody } from "./body.ts";
import { isFetch, signalOf, untilAborted } from "./request.ts";
import { asksForBody } from "./spellings.ts";

type Step = () => unknown;

function isAskedFor(call: Call): boolean {
  return listsFor(call.scope, call.wrapper.target)
    .flatMap((list) => list.candidatesFor(call))
    .some((condition) => asksForBody(condition.args[1]) && firstDifference(condition, call, 1) === -1);
}

/**
 * The body of a Request can't be read at once. If a condition for its address asks for it, this gives a step that
 * reads it first, and only then lets `decide` say who answers.
 */
export function afterBody(call: Call, decide: (call: Call) => Step): Step | undefined {
  const holder = isFetch(call) ? holderOf(call.args) : undefined;
  if (!holder || !isAskedFor(call) || !isUnread(holder)) return undefined;
  // The caller's frames will be gone.
  stackOf(call, Infinity);
  const settled = withArguments(call, settledArguments(call.args));
  const answer = (): unknown => unmocked(() => decide(settled))();
  return () => untilAborted(unmocked(() => readBody(holder)).then(answer), signalOf(call.args));
}
