import { outcomes } from "../calls/shared.ts";
import { type Entry, entriesOf } from "../calls/traces/trace.ts";
import { unmocked, warn } from "../core/bypass.ts";
import { MockerError } from "../core/error.ts";
import { followTests, leadingScope } from "../core/process-wide.ts";
import { forUser } from "../core/realm.ts";
import { currentScope } from "../core/running.ts";
import type { Scope, Slot } from "../core/scope.ts";
import { once } from "../core/shared.ts";
import { interception } from "../core/state.ts";
import { label } from "../interception/registry.ts";
import type { Target } from "../interception/wrapper.ts";

/** A function's calls in this test, in the form that the matchers of Jest, Vitest and Bun read. */
export interface Spy<Args = unknown[], Result = unknown> {
  readonly mock: {
    /** The arguments of each call, as they were when it was made. */
    readonly calls: Args[];
    readonly lastCall: Args | undefined;
    /** What each call returned or threw. */
    readonly results: { type: "return" | "throw" | "incomplete"; value: unknown }[];
    /** The same, once a promise has settled. */
    readonly settledResults: { type: "fulfilled" | "rejected" | "incomplete"; value: Result | undefined }[];
    /** The `this` of each call. */
    readonly contexts: unknown[];
    readonly invocationCallOrder: number[];
  };
}

type Calls = Spy["mock"];

/** Getters, since a call that is listed may not have ended yet. */
function resultOf(entry: Entry): Calls["results"][number] {
  return {
    get type(): Calls["results"][number]["type"] {
      const outcome = outcomes.get(entry);
      return outcome?.state === "thrown"
        ? "throw"
        : outcome && !("returned" in outcome)
          ? "incomplete"
          : "return";
    },
    get value(): unknown {
      const outcome = outcomes.get(entry);
      return outcome?.state === "thrown" ? entry.error : outcome ? outcome.returned : entry.result;
    },
  };
}

function settledOf(entry: Entry): Calls["settledResults"][number] {
  const state = outcomes.get(entry)?.state ?? "fulfilled";
  const isFailed = state === "thrown" || state === "rejected";
  return isFailed ? { type: "rejected", value: entry.error } : { type: state, value: entry.result };
}

function callsOf(entries: readonly Entry[]): Calls {
  return {
    calls: entries.map((entry) => entry.arguments),
    lastCall: entries.at(-1)?.arguments,
    results: entries.map((entry) => ({ ...resultOf(entry) })),
    settledResults: entries.map(settledOf),
    contexts: entries.map((entry) => outcomes.get(entry)?.self),
    invocationCallOrder: entries.map(({ order }) => order),
  };
}

/** What stops each of a scope's spies from being told of calls. */
const SPIES: Slot<(() => void)[]> = {
  key: "spies",
  copy: () => [],
  reset: (present) => present.splice(0),
  dispose(stops): void {
    for (const stop of stops) stop();
  },
};

/** Keeps the lists of a runner's own spy, which its matchers read in native code, in step with the trace. */
function fill(native: Spy, target: Target, owner: Scope): void {
  const { calls, results, contexts, invocationCallOrder } = native.mock;
  let shown: readonly Entry[] = [];
  const update = (): void => {
    const scope = owner.kind === "suite" ? leadingScope() : owner;
    if (owner.kind === "suite" && scope.running.length > 1)
      once(`shared spy ${label(target)}`, () =>
        warn(
          `The spy on ${label(target)} is shared by tests that overlap, and shows none of their calls. Make it inside each test.`,
        ),
      );
    const entries = entriesOf(scope, target);
    if (entries !== shown)
      for (const list of [calls, results, contexts, invocationCallOrder]) list.length = 0;
    shown = entries;
    for (const entry of entries.slice(calls.length)) {
      calls.push(entry.arguments);
      results.push(resultOf(entry));
      invocationCallOrder.push(entry.order);
      Object.defineProperty(contexts, contexts.length, {
        get: () => outcomes.get(entry)?.self,
        configurable: true,
        enumerable: true,
      });
    }
  };
  const unfollow = followTests(update);
  target.spies?.add(update);
  owner
    .own(SPIES, () => [])
    .push(() => {
      unfollow();
      target.spies?.delete(update);
    });
  update();
}

const SETTERS: readonly string[] = [
  "Implementation",
  "ReturnValue",
  "ResolvedValue",
  "RejectedValue",
].flatMap((name) => [`mock${name}`, `mock${name}Once`]);

/** Bun's own spy has these, where they would change nothing in silence. */
function refuseMethods(spy: object, name: string): void {
  for (const key of [...SETTERS, "mockClear", "mockReset", "mockRestore"]) {
    const remedy = SETTERS.includes(key)
      ? "Give its answer with MockerState.addCondition()."
      : "It ends with the test. Within one, MockerState.resetState() clears it.";
    const value = (): never => {
      throw new MockerError(
        "UNSUPPORTED",
        name,
        `The spy on ${name} only shows calls, and has no ${key}.`,
        remedy,
      );
    };
    Object.defineProperty(spy, key, { value, configurable: true, writable: true });
  }
}

/** A spy that is made in a suite shows the calls of whichever test reads it. */
export function createSpy(owner: Scope, target: Target): Spy {
  const name = label(target);
  const spy = (): never => {
    const reason = `The spy on ${name} only shows that function's calls.`;
    throw new MockerError("INVALID_ARGUMENT", name, reason, "Call the function itself.");
  };
  target.spies ??= new Set();
  const native = interception.host?.nativeSpy?.(spy, name) as Spy | undefined;
  refuseMethods(native ?? spy, name);
  if (native) {
    fill(native, target, owner);
    return native;
  }
  const get = (): Calls =>
    unmocked(() =>
      forUser(
        callsOf(entriesOf(owner.kind === "suite" ? currentScope(`The spy on ${name}`) : owner, target)),
      ),
    );
  return Object.defineProperties(spy, {
    _isMockFunction: { value: true },
    getMockName: { value: () => name },
    mock: { get, enumerable: true },
  }) as unknown as Spy;
}
