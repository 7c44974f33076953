import type { Callable } from "../core/callable.ts";
import type { Scope } from "../core/scope.ts";
import { type CallSite, captureStack, type HeldStack, readStack } from "../core/stack.ts";
import type { Description } from "../interception/table.ts";
import type { Wrapper } from "../interception/wrapper.ts";

/** One call on its way through the wrapper. */
export interface Call {
  readonly wrapper: Wrapper;
  readonly description: Description;
  readonly self: unknown;
  args: unknown[];
  readonly newTarget: Callable | undefined;
  readonly scope: Scope;
  /** The last argument, where the target reports through it. */
  callback: Callable | undefined;
  /** The conditions that have let it through, and don't see it again. */
  readonly passed?: readonly object[];
  /** The function of ours that the stack is cut at. */
  readonly top: (...args: never[]) => unknown;
  /** The stack, until it is read into `sites`. */
  held: HeldStack | undefined;
  sites: CallSite[] | undefined;
  /** How many frames the stack was allowed. */
  depth: number;
}

/** At least `depth` frames of the caller's stack. Only valid until the wrapper hands the call on. */
export function stackOf(call: Call, depth: number): CallSite[] {
  if (call.held) {
    call.sites = readStack(call.held);
    call.held = undefined;
  }
  if (call.sites === undefined || (depth > call.depth && call.sites.length >= call.depth)) {
    call.sites = captureStack(call.top, depth);
    call.depth = depth;
  }
  return call.sites;
}

/** Answers a call without its conditions. */
export type Below = (call: Call) => unknown;

/** The argument that the target reports through, if it takes one. */
export function callbackOf({ style }: Description, args: readonly unknown[]): Callable | undefined {
  const last = style === "callback" ? args.at(-1) : undefined;
  return typeof last === "function" ? (last as Callable) : undefined;
}

export function withArguments(call: Call, args: unknown[]): Call {
  return { ...call, args, callback: callbackOf(call.description, args) };
}
