import type { Below, Call } from "../../../calls/call.ts";
import { isObject } from "../../../core/callable.ts";
import { callScope } from "../../../core/running.ts";
import { hookAt } from "../../../interception/registry.ts";
import { isUnderOverlay } from "../state.ts";
import { addHandlerLater, warnOfChild } from "./refusals.ts";

/** A child that serves many tests, as a compiler's does, may have started before the overlay. */
export function followChildren(): void {
  const tap = (call: Call, next: Below): unknown => {
    const child = next(call);
    if (!isObject(child) || isUnderOverlay(call.scope) || call.scope.kind === "real") return child;
    for (const [owner, key] of [
      [child.stdin, "write"],
      [child, "send"],
    ] as const)
      if (isObject(owner))
        hookAt(owner, key, (real, self, args) => {
          if (isUnderOverlay(callScope()))
            warnOfChild(`The child ${child.spawnfile} was sent work under files.overlay(), and`);
          return Reflect.apply(real, self, args);
        });
    return child;
  };
  for (const name of ["spawn", "fork"])
    addHandlerLater("node:child_process", name, { name: "earlier child", tap });
}
