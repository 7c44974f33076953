import { type Call, stackOf } from "../calls/call.ts";
import { warn } from "../core/bypass.ts";
import type { Scope, Slot } from "../core/scope.ts";
import { type CallSite, type Frame, toFrames } from "../core/stack.ts";
import { label } from "../targets/registry.ts";
import type { Target } from "../targets/wrapper.ts";
import { nextOrder } from "./order.ts";
import { settingsOf } from "./settings.ts";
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
  trace: readonly CallSite[] | Frame[];
}

interface Log extends Meter {
  entries: Entry[];
  count: number;
  /** How many entries have had their stacks formatted. */
  formatted: number;
  warned: boolean;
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

/** Counts a call, and returns its entry unless the trace is full. */
export function record(call: Call, mocked: boolean): Entry | undefined {
  const { target } = call.door;
  const { stacks, traceLimit } = settingsOf(call.scope);
  const log = logIn(call.scope, target);
  log.count++;
  if (log.entries.length >= traceLimit || log.bytes > MOST_BYTES) {
    if (!log.warned && traceLimit > 0) {
      const cause =
        log.bytes > MOST_BYTES
          ? "their arguments fill 512 MiB"
          : "raise traceLimit in MockerState.configure()";
      warn(
        `only the first ${log.entries.length} calls to ${label(target)} are kept (${cause}). callCount stays exact.`,
      );
    }
    log.warned = true;
    return undefined;
  }
  const entry: Entry = {
    arguments: snapshot(call.args, log),
    result: undefined,
    error: undefined,
    mocked,
    order: nextOrder(),
    trace: stacks ? stackOf(call, TRACE_DEPTH) : NO_SITES,
  };
  log.entries.push(entry);
  return entry;
}

export function tracesOf(scope: Scope, target: Target): Trace[] {
  const log = logIn(scope, target);
  for (const entry of log.entries.slice(log.formatted)) entry.trace = toFrames(entry.trace as CallSite[]);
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
