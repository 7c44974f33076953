import { type Below, type Call, withArguments } from "../../calls/call.ts";
import { callerOf } from "../../calls/caller.ts";
import { activate } from "../../calls/dispatch/dispatch.ts";
import { addHandler, always, type Handler } from "../../calls/handler.ts";
import { addHandlerAt } from "../../calls/handler-at.ts";
import { unmocked } from "../../core/bypass.ts";
import { isThenable } from "../../core/callable.ts";
import type { Scope, Slot } from "../../core/scope.ts";
import type { Target } from "../../interception/wrapper.ts";
import { isBelowTest } from "../reports/entry.ts";
import { originOf } from "../reports/origin.ts";
import { type Reporting, send } from "../reports/report.ts";
import { testNameOf } from "../reports/tests.ts";

const CHANGES: Slot<true> = { key: "flaky", copy: () => true };

export type Tap = (call: Call, next: Below) => unknown;

/** A function, by its module and its name. */
export type Named = readonly [module: string, name: string];

/** The most milliseconds that are added to one test. More would run sound tests out of time. */
const MOST_DELAY = 600;

/** Lets each change of a run intercept calls, find their places, and report them. */
export class Probe {
  readonly scope: Scope;
  readonly to: Reporting;
  private readonly told: Set<string> = new Set();
  private readonly delays: WeakMap<Scope, number> = new WeakMap();
  private handlers = 0;

  constructor(scope: Scope, to: Reporting) {
    [this.scope, this.to] = [scope, to];
  }

  /** Hands `tap` the calls of these functions that reach the real one. It must ask `placeOf` whether a call is the suite's. */
  tap(functions: readonly (Named | Target)[], tap: Tap): void {
    const handler: Handler = { name: `flaky ${this.handlers++}`, slot: CHANGES, skipsCaller: always, tap };
    this.scope.set(CHANGES, true);
    for (const each of functions) {
      if ("module" in each) {
        addHandler(each, handler);
        activate(each);
      } else addHandlerAt(each[0], each[1], handler);
    }
  }

  /** Whether a call is the suite's, or that of a package which it uses. */
  isUsers(call: Call): boolean {
    return unmocked(() => callerOf(call) === "user");
  }

  /** Where the suite made a call. Undefined for one that is to be left alone. */
  placeOf(call: Call): string | undefined {
    const place = this.anyPlaceOf(call);
    return place !== undefined && this.to.variation?.places?.includes(place) === false ? undefined : place;
  }

  /** The same, but it ignores the `places` of the variation. */
  anyPlaceOf(call: Call): string | undefined {
    const origin = this.isUsers(call) && unmocked(() => originOf(call, call.description.kind, this.to.root));
    if (!origin || !(origin.file || call.scope.test() || isBelowTest())) return undefined;
    return origin.file
      ? `${origin.file}:${origin.line}`
      : (origin.via ?? (isBelowTest() ? "a child or worker" : "the runtime"));
  }

  /** Reports that a call of a test was changed, once for each place. `what` names the call. */
  tell(scope: Scope, place: string, what: string): void {
    const test = unmocked(() => testNameOf(scope, this.to.root));
    const key = `${test.file} ${test.name} ${place}`;
    if (!this.told.has(key)) send(this.to.file, { touched: { test, place, what } });
    this.told.add(key);
  }

  /** Counts a delay against its test's `MOST_DELAY`. Says whether the delay fits. */
  spend(scope: Scope, delay: number): boolean {
    const owner = scope.test() ?? scope;
    const total = (this.delays.get(owner) ?? 0) + delay;
    if (total <= MOST_DELAY) this.delays.set(owner, total);
    return total <= MOST_DELAY;
  }
}

/** Makes a call, and has its result go through `change`, whether that is returned, promised or called back. */
export function withResult(call: Call, next: Below, change: (result: unknown) => unknown): unknown {
  const { callback } = call;
  if (callback) {
    const changed = (error: unknown, result: unknown): unknown =>
      error ? callback(error) : callback(error, change(result));
    return next(withArguments(call, call.args.with(-1, changed)));
  }
  const result = next(call);
  return isThenable(result) ? result.then(change) : change(result);
}

/** The three forms of each of these functions of `node:fs`. */
export function fileFunctions(...names: string[]): Named[] {
  return names.flatMap((name): Named[] => [
    ["node:fs", name],
    ["node:fs", `${name}Sync`],
    ["node:fs/promises", name],
  ]);
}
