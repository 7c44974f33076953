import type { Condition } from "../../calls/conditions/condition.ts";
import { showCondition } from "../../calls/explanations/difference.ts";
import { warnIfUnused } from "../../calls/explanations/missed-calls.ts";
import type { Scope } from "../../core/scope.ts";
import { isBuiltin } from "../../interception/registry.ts";
import type { Target } from "../../interception/wrapper.ts";
import { explainMissedExport, warnOfKeptClass } from "./missed-exports.ts";

/** Warns of the callers that a condition can't reach: now, or at its scope's end if it has never answered. */
export function watchCondition(
  scope: Scope,
  target: Target,
  condition: Condition,
  whyCovered?: string,
): void {
  warnOfKeptClass(target);
  const whyMissed = isBuiltin(target.module) ? undefined : explainMissedExport(target);
  warnIfUnused(scope, condition, () => {
    const why = whyCovered ?? whyMissed?.();
    return why && `${showCondition(condition)} never answered: ${why}.`;
  });
}
