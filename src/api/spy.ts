import { outcomes } from "../calls/shared.ts";
import type { Outcome } from "../calls/traces/outcome.ts";
import { type Entry, entriesOf } from "../calls/traces/trace.ts";
import { unmocked } from "../core/bypass.ts";
import { MockerError } from "../core/error.ts";
import { forUser } from "../core/realm.ts";
import { currentScope } from "../core/running.ts";
import type { Scope } from "../core/scope.ts";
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

type Calls = { -readonly [Key in keyof Spy["mock"]]: Spy["mock"][Key] };

/** A promise inside a list stays itself. */
const inRealm = <T>(value: T): T => forUser([value])[0] as T;

/** A call that is listed before its end gets getters, which follow it. */
function shown<T extends { type: string; value: unknown }>(ending: T): T {
  if (ending.type !== "incomplete") return forUser({ ...ending });
  return forUser({
    get type(): string {
      return ending.type;
    },
    get value(): unknown {
      return inRealm(ending.value);
    },
  }) as T;
}

/** A call from before the spy was made has only its trace. */
function outcomeIn(entry: Entry): Omit<Outcome, "onMade"> {
  const value = entry.result;
  return (
    outcomes.get(entry) ?? {
      self: undefined,
      result: { type: "return", value },
      settled: { type: "fulfilled", value },
    }
  );
}

/** What has been shown of each trace, so that a reading costs only what is new. */
const lists: WeakMap<readonly Entry[], Calls> = new WeakMap();

function callsOf(entries: readonly Entry[]): Calls {
  const calls: Calls =
    lists.get(entries) ??
    forUser({
      calls: [],
      lastCall: undefined,
      results: [],
      settledResults: [],
      contexts: [],
      invocationCallOrder: [],
    });
  lists.set(entries, calls);
  for (const entry of entries.slice(calls.invocationCallOrder.length)) {
    const { self, result, settled } = outcomeIn(entry);
    calls.lastCall = forUser(entry.arguments);
    calls.calls.push(calls.lastCall);
    calls.results.push(shown(result));
    calls.settledResults.push(shown(settled));
    calls.contexts.push(inRealm(self));
    calls.invocationCallOrder.push(entry.order);
  }
  return calls;
}

const SETTERS: readonly string[] = [
  "Implementation",
  "ReturnValue",
  "ResolvedValue",
  "RejectedValue",
].flatMap((name) => [`mock${name}`, `mock${name}Once`]);

/** A test that calls a handle's method on a spy gets an error that says what to use. */
function refuseMethods(spy: object, name: string): void {
  for (const key of [...SETTERS, "mockClear", "mockReset", "mockRestore"]) {
    const remedy = SETTERS.includes(key)
      ? "Use mock() in its place, or give its answer with MockerState.addCondition()."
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
  target.hasSpy = true;
  refuseMethods(spy, name);
  const get = (): Calls =>
    unmocked(() =>
      callsOf(entriesOf(owner.kind === "suite" ? currentScope(`The spy on ${name}`) : owner, target)),
    );
  return Object.defineProperties(spy, {
    _isMockFunction: { value: true },
    getMockName: { value: () => name },
    mock: { get, enumerable: true },
  }) as unknown as Spy;
}
