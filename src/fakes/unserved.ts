import { type Call, stackOf } from "../calls/call.ts";
import { fail } from "../calls/delivery.ts";
import { addHandlerAt } from "../calls/handler-at.ts";
import { TRACE_DEPTH } from "../calls/traces/trace.ts";
import { warn } from "../core/bypass.ts";
import { MockerError } from "../core/error.ts";
import type { Slot } from "../core/scope.ts";
import { once } from "../core/shared.ts";
import { showPlace, toFrames } from "../core/stack.ts";
import { label } from "../interception/registry.ts";

/** A function that a fake concerns and can't serve. */
export interface Gap {
  readonly slot: Slot<unknown>;
  /** Whether this call would miss the fake. */
  misses(call: Call): boolean;
  /** Follows the function's name. */
  readonly reason: string;
  readonly remedy: string;
}

export function unsupported(target: string, { reason, remedy }: Pick<Gap, "reason" | "remedy">): MockerError {
  return new MockerError("UNSUPPORTED", target, `${target} ${reason}.`, remedy);
}

/** Makes the calls that would miss a fake fail, in the way that the function fails. */
export function refuse(module: string, name: string, gap: Gap): void {
  const refusal = (call: Call): unknown => fail(call, unsupported(label({ module, name }), gap));
  addHandlerAt(module, name, {
    name: `${gap.slot.key} gap`,
    slot: gap.slot,
    answer: (call) => (gap.misses(call) ? refusal : undefined),
  });
}

/** Lets such calls through, where the real result is still a right one, and says so once in a process. */
export function warnOf(module: string, name: string, gap: Gap): void {
  const target = label({ module, name });
  const tell = (call: Call): void =>
    warn(`${target} at ${showPlace(toFrames(stackOf(call, TRACE_DEPTH)))} ${gap.reason}. ${gap.remedy}`);
  addHandlerAt(module, name, {
    name: `${gap.slot.key} gap`,
    slot: gap.slot,
    answer(call): undefined {
      if (gap.misses(call)) once(`gap ${target}`, () => tell(call));
    },
  });
}
