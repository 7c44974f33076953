import type { ConditionOptions } from "../conditions/condition.ts";
import { isTraced } from "../conditions/store.ts";
import { unmocked } from "../core/bypass.ts";
import { MockerError } from "../core/error.ts";
import { host } from "../core/host.ts";
import { currentScope, runIn, Scope } from "../core/scope.ts";
import { checkFunction } from "../core/wording.ts";
import { addressOf } from "../targets/lookup.ts";
import { doorAt, label } from "../targets/registry.ts";
import type { Target } from "../targets/wrapper.ts";
import { configure, type TraceSettings } from "../traces/settings.ts";
import { countOf, type Trace, tracesOf } from "../traces/trace.ts";
import { type ConditionHandle, prepareCondition, targetOf, watch } from "./prepare.ts";
import type {
  ArgumentsOf,
  ExpectedArguments,
  FunctionAt,
  FunctionName,
  ModuleName,
  Result,
  ResultOf,
} from "./types.ts";

function tracedTarget(module: string, name: string): Target {
  const address = addressOf(module, name);
  host(label(address));
  const target = doorAt(address.owner, address.key)?.target;
  if (target && isTraced(currentScope(), target)) return target;
  throw new MockerError(
    "NOT_TRACED",
    label(address),
    `${label(address)} is not traced here: it isn't watched or declared, and has no condition.`,
    `Before the calls, add: MockerState.watch(${JSON.stringify(module)}, ${JSON.stringify(name)});`,
  );
}

/**
 * Decides what built-ins answer, and keeps their calls.
 *
 * ```ts
 * import assert from "node:assert";
 * import { readFileSync } from "node:fs";
 * import { MockerState } from "internal-mocker";
 *
 * MockerState.addCondition("node:fs", "readFileSync", ["/etc/app.json"], '{"port":1}');
 * assert.equal(readFileSync("/etc/app.json", "utf8"), '{"port":1}');
 * assert.equal(MockerState.callCount("node:fs", "readFileSync"), 1);
 * ```
 */
export const MockerState = {
  /** Answers the calls whose leading arguments match `args` with `result`. */
  addCondition<M extends ModuleName, N extends string>(
    module: M,
    name: FunctionName<M, N>,
    args: NoInfer<ExpectedArguments<FunctionAt<M, N>>>,
    result: NoInfer<Result<FunctionAt<M, N>, N>>,
    options: ConditionOptions = {},
  ): ConditionHandle {
    const parts = { args: args as never, result, options };
    return unmocked(() => prepareCondition("MockerState.addCondition", module, name, parts)(currentScope()));
  },

  /** Traces a function without changing what it does. */
  watch<M extends ModuleName, N extends string>(module: M, name: FunctionName<M, N>): void {
    unmocked(() => watch(currentScope(), targetOf(module, name)));
  },

  /** A traced function's calls, in order. */
  getTraces<M extends ModuleName, N extends string>(
    module: M,
    name: FunctionName<M, N>,
  ): Trace<ArgumentsOf<FunctionAt<M, N>>, ResultOf<FunctionAt<M, N>>>[] {
    return unmocked(() => tracesOf(currentScope(), tracedTarget(module, name))) as never;
  },

  /** How often a traced function was called. Exact even past the trace limit. */
  callCount<M extends ModuleName, N extends string>(module: M, name: FunctionName<M, N>): number {
    return unmocked(() => countOf(currentScope(), tracedTarget(module, name)));
  },

  /** Makes the present conditions and fakes the baseline that `resetState` returns to. */
  saveState(): void {
    unmocked(() => currentScope().save());
  },

  /** Returns to the baseline, use counts and sequences included, and clears the traces. */
  resetState(): void {
    unmocked(() => currentScope().reset());
  },

  /** The real function. */
  original<M extends ModuleName, N extends string>(module: M, name: FunctionName<M, N>): FunctionAt<M, N> {
    const { owner, key } = unmocked(() => addressOf(module, name));
    return (doorAt(owner, key)?.original ?? Reflect.get(owner, key)) as FunctionAt<M, N>;
  },

  /** Runs `fn`, sync or async, with everything real and nothing traced. */
  real<T>(fn: () => T): T {
    checkFunction("MockerState.real", fn);
    return runIn(new Scope("real", currentScope()), fn);
  },

  /** Sets how calls are traced. */
  configure(settings: TraceSettings): void {
    unmocked(() => configure(currentScope(), settings));
  },
};
