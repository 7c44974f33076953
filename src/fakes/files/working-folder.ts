import type { Call } from "../../calls/call.ts";
import { findCondition, isTraced, usesOf } from "../../calls/conditions/store.ts";
import { answerWith } from "../../calls/dispatch/answer.ts";
import { remocked, unmocked } from "../../core/bypass.ts";
import type { Scope } from "../../core/scope.ts";
import { wrapperAt } from "../../interception/registry.ts";
import { describe } from "../../interception/table.ts";
import { FILES } from "./state.ts";

/** Whether the working folder of a scope may be another than the process's. */
export function mayHaveOwnFolder(scope: Scope): boolean {
  const wrapper = wrapperAt(process, "cwd");
  return (
    scope.find(FILES)?.folder !== undefined || (wrapper !== undefined && isTraced(scope, wrapper.target))
  );
}

/** What `process.cwd()` gives the code under test. It adds no trace, and uses up no condition. */
export function workingFolder(scope: Scope): string {
  const unconditioned = (): string => scope.find(FILES)?.folder ?? unmocked(() => process.cwd());
  const wrapper = wrapperAt(process, "cwd");
  if (!wrapper || !isTraced(scope, wrapper.target)) return unconditioned();
  const call: Call = {
    ...{
      wrapper,
      description: describe(wrapper.target),
      self: process,
      args: [],
      scope,
      top: workingFolder,
      depth: 0,
    },
    ...{ newTarget: undefined, callback: undefined, held: undefined, sites: undefined },
  };
  const condition = unmocked(() => findCondition(call));
  const answer = condition?.plan(usesOf(scope, condition));
  const folder =
    condition &&
    answer &&
    answer.type !== "fails" &&
    remocked(() => answerWith(call, condition, answer, unconditioned));
  return typeof folder === "string" ? folder : unconditioned();
}
