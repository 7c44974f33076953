import { sharedPart } from "../core/shared.ts";
import { builtin, interception } from "../core/state.ts";
import { moduleObject, userObject } from "./module-objects.ts";
import { hookAt, wrapperAt } from "./registry.ts";
import { changedValues, spies, stubs } from "./shared.ts";
import type { StubPlan } from "./stub-source.ts";

export type Namespace = Record<string, unknown>;

/** A stub module that has been evaluated. */
export interface BoundStub {
  plan: StubPlan;
  /** The built-in's own namespace, if the stub imports it. */
  real: Namespace | undefined;
  /** What it exports now: its default, then the plan's names. */
  values: unknown[];
  assign(values: unknown[]): void;
}

export interface Stubs {
  bound: BoundStub[];
  /** Where an adapter puts something in between, gives what a stub exports in place of each value. */
  presenter?(stub: BoundStub): ((name: string, value: unknown) => unknown) | undefined;
  /** The runtime's own `syncBuiltinESMExports`. */
  sync(): void;
}

/** The exports of built-ins that aren't functions, and that a test can change for named imports too. */
export const VALUE_EXPORTS: Readonly<Record<string, readonly string[]>> = {
  "node:process": "arch argv argv0 env execArgv execPath pid platform ppid version versions".split(" "),
  "node:os": ["EOL", "devNull"],
};

/** Makes the named imports of a value follow its module object. */
export function followValue(module: string, name: string): void {
  changedValues.add(`${module} ${name}`);
  refreshImports();
}

function exportOf({ plan, real }: BoundStub, owner: object, name: string): unknown {
  if (name === "default") return owner;
  if (real && VALUE_EXPORTS[plan.module]?.includes(name) && !changedValues.has(`${plan.module} ${name}`))
    return real[name];
  const value: unknown = Reflect.get(owner, name);
  const isSpyHidden = interception.host?.keepsNamedExports && spies.has(value as object);
  return isSpyHidden ? wrapperAt(owner, name)?.standIn : value;
}

/** A real namespace shows a spy only after the user calls `syncBuiltinESMExports()`, so a stub waits for that too. */
const hasSpy = (before: unknown, now: unknown): boolean =>
  spies.has(before as object) || spies.has(now as object);

/** `keeps` says which exports stay as they are. */
function bind(stub: BoundStub, keeps?: typeof hasSpy): void {
  const { plan, values } = stub;
  const owner = plan.isInRealm ? userObject(plan.module) : moduleObject(plan.module);
  const names = ["default"].concat(plan.names);
  stub.values = names.map((name, index) => {
    const now = exportOf(stub, owner, name);
    return keeps?.(values[index], now) ? values[index] : now;
  });
  const present = stubs.presenter?.(stub);
  stub.assign(present ? names.map((name, index) => present(name, stub.values[index])) : stub.values);
}

function bindStub(plan: StubPlan, real: Namespace | undefined, assign: BoundStub["assign"]): void {
  const stub = { plan, real, values: [], assign };
  stubs.bound.push(stub);
  bind(stub);
}

export type BindStub = typeof bindStub;

sharedPart("bindStub", () => bindStub);

export function rebindStubs(withSpies = false): void {
  for (const stub of stubs.bound) bind(stub, withSpies ? undefined : hasSpy);
}

/** Points the named imports that already exist at the present wrappers. */
export function refreshImports(): void {
  stubs.sync();
  rebindStubs();
}

/** Makes a user's `syncBuiltinESMExports()` reach the stubs, as it does the real namespaces. */
export function followSyncs(): void {
  hookAt(builtin("node:module"), "syncBuiltinESMExports", (real, self, args) => {
    Reflect.apply(real, self, args);
    rebindStubs(true);
  });
}
