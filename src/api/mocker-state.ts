import type { ConditionOptions } from "../calls/conditions/condition.ts";
import { isTraced } from "../calls/conditions/store.ts";
import type {
  ArgumentsOf,
  ExpectedArguments,
  FunctionAt,
  FunctionName,
  ModuleName,
  Result,
  ResultOf,
} from "../calls/conditions/types.ts";
import { forbid, GUARDS, type StrictKind } from "../calls/explanations/strict.ts";
import { timeline } from "../calls/explanations/timeline.ts";
import { verify } from "../calls/explanations/verify.ts";
import { postGuard } from "../calls/guards/guards.ts";
import { configure, type TraceSettings } from "../calls/traces/settings.ts";
import { countOf, type Trace, tracesOf } from "../calls/traces/trace.ts";
import { unmocked } from "../core/bypass.ts";
import type { Fixed } from "../core/callable.ts";
import { change, read } from "../core/change.ts";
import { MockerError } from "../core/error.ts";
import { host } from "../core/host.ts";
import { refreshAll } from "../core/process-wide.ts";
import { callScope } from "../core/running.ts";
import { runIn, Scope } from "../core/scope.ts";
import { checkFunction, checkOptions, invalid } from "../core/wording.ts";
import { KINDS } from "../interception/table.ts";
import type { Target } from "../interception/wrapper.ts";
import { isUnwrappedClass } from "../modules/targets.ts";
import { checkCodes, eachFault, type FaultCheck, type FaultOptions } from "./each-fault.ts";
import { addHold, type Hold } from "./hold.ts";
import {
  activateKind,
  type ConditionHandle,
  checkIntercepting,
  peek,
  prepareCondition,
  targetOf,
  watch,
} from "./prepare.ts";
import { createSpy, type Spy } from "./spy.ts";

function tracedTarget(scope: Scope, module: string, name: string): Target {
  const { label, target } = peek(module, name);
  host(label);
  if (target && isTraced(scope, target) && !isUnwrappedClass(target)) return target;
  throw new MockerError(
    "NOT_TRACED",
    label,
    `${label} is not traced here: it isn't watched or declared, and has no condition.`,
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
    args: Fixed<ExpectedArguments<FunctionAt<M, N>>>,
    result: Fixed<Result<FunctionAt<M, N>, N>>,
    options: ConditionOptions = {},
  ): ConditionHandle {
    const call = "MockerState.addCondition";
    const parts = { args: args as never, result, options };
    return change(call, (scope) => prepareCondition(call, module, name, parts)(scope));
  },

  /** Traces a function without changing what it does. */
  watch<M extends ModuleName, N extends string>(module: M, name: FunctionName<M, N>): void {
    change("MockerState.watch", (scope) => watch(scope, targetOf(module, name)));
  },

  /** Watches a function, and returns what the runner's call matchers accept: `expect(spy).toHaveBeenCalledWith(…)`. */
  spy<M extends ModuleName, N extends string>(
    module: M,
    name: FunctionName<M, N>,
  ): Spy<ArgumentsOf<FunctionAt<M, N>>, ResultOf<FunctionAt<M, N>>> {
    return change("MockerState.spy", (scope) => {
      const target = targetOf(module, name);
      watch(scope, target);
      return createSpy(scope, target);
    }) as never;
  },

  /** Holds the next matching asynchronous call before it starts, until the test releases it. */
  hold<M extends ModuleName, N extends string>(
    module: M,
    name: FunctionName<M, N>,
    args: Fixed<ExpectedArguments<FunctionAt<M, N>>> = [] as never,
  ): Hold {
    return change("MockerState.hold", (scope) => addHold(scope, module, name, args as never));
  },

  /**
   * Runs `run` once to list its file, DNS and `fetch` calls, and then once for each, with that call failing.
   * `check` runs after each of those, in its scope.
   */
  async eachFault(run: () => unknown, check: FaultCheck, options: FaultOptions = {}): Promise<void> {
    const call = "MockerState.eachFault";
    const scope = read(call, (present) => {
      for (const fn of [run, check]) checkFunction(call, fn);
      checkOptions(call, options, ["codes"]);
      checkCodes(options.codes);
      checkIntercepting(call);
      return present;
    });
    await eachFault(scope, run, check, options);
  },

  /** A traced function's calls, in order. */
  getTraces<M extends ModuleName, N extends string>(
    module: M,
    name: FunctionName<M, N>,
  ): Trace<ArgumentsOf<FunctionAt<M, N>>, ResultOf<FunctionAt<M, N>>>[] {
    return read("MockerState.getTraces", (scope) =>
      tracesOf(scope, tracedTarget(scope, module, name)),
    ) as never;
  },

  /** How often a traced function was called. Exact even past the trace limit. */
  callCount<M extends ModuleName, N extends string>(module: M, name: FunctionName<M, N>): number {
    return read("MockerState.callCount", (scope) => countOf(scope, tracedTarget(scope, module, name)));
  },

  /** Makes the present conditions and fakes the baseline that `resetState` returns to. */
  saveState(): void {
    change("MockerState.saveState", (scope) => scope.save());
  },

  /** Returns to the baseline, use counts and sequences included, and clears the traces. */
  resetState(): void {
    change("MockerState.resetState", (scope) => {
      scope.reset();
      refreshAll();
    });
  },

  /** The real function. */
  original<M extends ModuleName, N extends string>(module: M, name: FunctionName<M, N>): FunctionAt<M, N> {
    const { label, original } = unmocked(() => peek(module, name));
    if (original) return original as FunctionAt<M, N>;
    const reason = `${label} has no real function yet: it isn't declared, or its module hasn't loaded.`;
    throw new MockerError("NOT_DECLARED", label, reason, "Declare it, and import its module first.");
  },

  /** Runs `fn`, sync or async, with everything real and nothing traced. */
  real<T>(fn: () => T): T {
    checkFunction("MockerState.real", fn);
    return runIn(new Scope("real", callScope()), fn);
  },

  /** Sets how calls are traced. */
  configure(settings: TraceSettings): void {
    change("MockerState.configure", (scope) => configure(scope, settings));
  },

  /**
   * Runs `fn`, and all the work that it starts, with conditions, fakes and traces of its own on top of
   * the present ones. Overlapping scopes never see each other's.
   */
  scope<T>(fn: () => T): T {
    checkFunction("MockerState.scope", fn);
    return runIn(new Scope("scope", callScope()), fn);
  },

  /** Throws if a condition of this test was never used, and lists the calls that nearly matched it. */
  verify(): void {
    read("MockerState.verify", verify);
  },

  /** From here on, a call of these kinds that would reach the real function throws. By default, all except "network" and "children". */
  strict(kinds: StrictKind | readonly StrictKind[] = KINDS): void {
    const call = "MockerState.strict";
    change(call, (scope) => {
      const list = [kinds].flat();
      const known = [...KINDS, ...GUARDS];
      for (const kind of list)
        if (!known.includes(kind)) throw invalid(call, "a kind", kind, `The kinds are ${known.join(", ")}.`);
      checkIntercepting(call);
      for (const kind of KINDS) if (list.includes(kind)) activateKind(kind);
      for (const guard of GUARDS) if (list.includes(guard)) postGuard(guard);
      forbid(scope, list);
    });
  },

  /** This test's traced calls, of all functions, in order: one line each, ready to print. */
  timeline(): string {
    return read("MockerState.timeline", timeline);
  },
};
