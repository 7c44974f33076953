import { isOfClass } from "../../core/callable.ts";
import type { Scope } from "../../core/scope.ts";
import { showPlace } from "../../core/stack.ts";
import { show } from "../../core/wording.ts";
import { type Trace, tracedIn, tracesOf } from "../traces/trace.ts";
import { showCall } from "./difference.ts";

function showOutcome({ result, error }: Trace): string {
  if (error === undefined) return `→ ${show(result)}`;
  return `✗ ${
    isOfClass(error, "Error")
      ? show(`${error.name}: ${error.message}`)
          .slice(1)
          .replace(/['"`]$/, "")
      : show(error)
  }`;
}

/** A scope's traced calls in order, one on each line. */
export function timeline(scope: Scope): string {
  const calls = tracedIn(scope).flatMap((target) =>
    tracesOf(scope, target).map((trace) => ({ target, trace })),
  );
  if (calls.length === 0) return "No traced calls.";
  return calls
    .sort((a, b) => a.trace.order - b.trace.order)
    .map(({ target, trace }, index) => {
      const number = String(index + 1).padStart(String(calls.length).length);
      const place = trace.trace.length > 0 ? `  at ${showPlace(trace.trace)}` : "";
      return `${number}. ${trace.mocked ? "mock" : "real"}  ${showCall(target, trace.arguments)} ${showOutcome(trace)}${place}`;
    })
    .join("\n");
}
