import { warn } from "../../core/bypass.ts";
import type { Scope, Slot } from "../../core/scope.ts";
import { type CallSite, type Frame, type HeldStack, readStack, toFrames } from "../../core/stack.ts";
import { label } from "../../interception/registry.ts";
import type { Target } from "../../interception/wrapper.ts";
import { type Call, stackOf } from "../call.ts";
import { nextOrder } from "./order.ts";
import type { Settings } from "./settings.ts";
import { type Meter, snapshot } from "./snapshot.ts";

/** One call of a traced function. */
export interface Trace<Args = unknown[], Result = unknown> {
  /** As they were when the call was made. */
  arguments: Args;
  /** What it returned, resolved with or passed to its callback; undefined until then. */
  result: Result | undefined;
  /** What it threw, rejected with or passed to its callback. */
  error: unknown;
  /** Whether a condition or a fake answered. */
  mocked: boolean;
  /** Rises with every traced call, of any function. */
  order: number;
  /** The caller's stack, innermost first. Empty with `stacks: false`. */
  trace: Frame[];
}

/** A trace as it is kept: its stack stays raw until someone reads it. */
export interface Entry extends Omit<Trace, "trace"> {
  trace: readonly CallSite[] | HeldStack | Frame[];
}

interface Log extends Meter {
  entries: Entry[];
  count: number;
  /** How many entries have had their stacks formatted. */
  formatted: number;
  warned: boolean;
}

/** How one scope traces one function. */
export interface Tracing {
  readonly settings: Settings;
  /** Set by the first call. */
  log: Log | undefined;
}

/** A function's copied arguments may take this much before its trace counts as full. */
const MOST_BYTES = 512 * 1024 * 1024;
export const TRACE_DEPTH = 12;
const NO_SITES: readonly CallSite[] = [];

const LOGS: Slot<Map<Target, Log>> = { key: "traces", copy: () => new Map() };

function logIn(scope: Scope, target: Target): Log {
  const logs = scope.get(LOGS) ?? scope.set(LOGS, new Map());
  let log = logs.get(target);
  if (!log) {
    log = { entries: [], count: 0, formatted: 0, bytes: 0, warned: false };
    logs.set(target, log);
  }
  return log;
}

function warnFull(log: Log, target: Target): void {
  const cause =
    log.bytes > MOST_BYTES ? "their arguments fill 512 MiB" : "raise traceLimit in MockerState.configure()";
  warn(
    `only the first ${log.entries.length} calls to ${label(target)} are kept (${cause}). callCount stays exact.`,
  );
}

/** Counts a call, and returns the log to keep it in unless that is full. */
function admit(scope: Scope, target: Target, tracing: Tracing): Log | undefined {
  const { traceLimit } = tracing.settings;
  tracing.log ??= logIn(scope, target);
  const { log } = tracing;
  log.count++;
  if (log.entries.length < traceLimit && log.bytes <= MOST_BYTES) return log;
  if (!log.warned && traceLimit > 0) warnFull(log, target);
  log.warned = true;
  return undefined;
}

/** Counts a call, and returns its entry unless the trace is full. */
export function record(call: Call, tracing: Tracing, mocked: boolean): Entry | undefined {
  const log = admit(call.scope, call.wrapper.target, tracing);
  if (!log) return undefined;
  const entry: Entry = {
    arguments: snapshot(call.args, log),
    result: undefined,
    error: undefined,
    mocked,
    order: nextOrder(),
    trace: tracing.settings.stacks ? (call.held ?? stackOf(call, TRACE_DEPTH)) : NO_SITES,
  };
  log.entries.push(entry);
  return entry;
}

/** A function's calls, with their stacks still raw. */
export function entriesOf(scope: Scope, target: Target): readonly Entry[] {
  return scope.get(LOGS)?.get(target)?.entries ?? [];
}

export function tracesOf(scope: Scope, target: Target): Trace[] {
  const log = logIn(scope, target);
  for (const entry of log.entries.slice(log.formatted)) {
    const raw = entry.trace as CallSite[] | HeldStack;
    entry.trace = toFrames(Array.isArray(raw) ? raw : readStack(raw));
  }
  log.formatted = log.entries.length;
  return log.entries.slice() as Trace[];
}

export function countOf(scope: Scope, target: Target): number {
  return logIn(scope, target).count;
}

/** The functions that have been called in a scope while they were traced. */
export function tracedIn(scope: Scope): Target[] {
  return [...(scope.get(LOGS)?.keys() ?? [])];
}
