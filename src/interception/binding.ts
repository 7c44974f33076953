import { builtin, nodeModule } from "../core/builtins.ts";
import { whenUsed } from "../core/first-use.ts";
import { interception } from "../core/host.ts";
import { shared } from "../core/shared.ts";
import { moduleObject, userObject } from "./module-objects.ts";
import { hookAt, wrapperAt } from "./registry.ts";
import { spies } from "./stub-object.ts";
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

interface Stubs {
  bound: BoundStub[];
  /** Where an adapter puts something in between, gives what a stub exports in place of each value. */
  presenter?(stub: BoundStub): ((name: string, value: unknown) => unknown) | undefined;
  /** The runtime's own `syncBuiltinESMExports`. */
  sync(): void;
}

export const stubs: Stubs = shared("stubs", () => ({
  bound: [],
  sync: nodeModule.syncBuiltinESMExports,
}));

/** The exports of built-ins that aren't functions, and that a test can change for named imports too. */
export const VALUE_EXPORTS: Readonly<Record<string, readonly string[]>> = {
  "node:process": "arch argv argv0 env execArgv execPath pid platform ppid version versions".split(" "),
  "node:os": ["EOL", "devNull"],
};

/** Those that a test has changed. The others aren't read, which on Deno could need a permission. */
const changedValues: Set<string> = shared("changedValues", () => new Set());

/** Has the named imports of a value follow its module object. */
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

/** By module, a text with the name of each export that some importer can see, or `true` for all. */
const shown: { byModule: Map<string, string | true>; isAll: boolean } = shared("shownExports", () => ({
  byModule: new Map(),
  isAll: false,
}));

/** Whether a module's stubs have, or will get, all their values. */
export const showsAll = (module: string): boolean => (shown.byModule.get(module) ?? shown.isAll) === true;

/** Adds to the exports that a module's stubs have values for. Without `names`, and if this is never called, those are all. */
export function showExports(module: string, names?: string): void {
  if (showsAll(module)) return;
  shown.byModule.set(module, names === undefined || `${shown.byModule.get(module) ?? "default"},${names}`);
  // One with no values is being bound now.
  for (const stub of stubs.bound)
    if (stub.plan.module === module && stub.values.length > 0) bind(stub, (before) => before !== undefined);
}

/** Gives every stub all its values, from now on. */
export function showAllExports(): void {
  shown.isAll = true;
  for (const module of shown.byModule.keys()) showExports(module);
}

whenUsed(showAllExports);

/** Spies come and go in a real namespace only when the user asks. */
const hasSpy = (before: unknown, now: unknown): boolean =>
  spies.has(before as object) || spies.has(now as object);

/** `keeps` says which exports stay as they are. */
function bind(stub: BoundStub, keeps?: typeof hasSpy): void {
  const { plan, values } = stub;
  const owner = plan.isInRealm ? userObject(plan.module) : moduleObject(plan.module);
  const names = ["default"].concat(plan.names);
  const only = plan.isInRealm ? undefined : shown.byModule.get(plan.module);
  stub.values = names.map((name, index) => {
    if (typeof only === "string" && !only.includes(name)) return undefined;
    const now = exportOf(stub, owner, name);
    return keeps?.(values[index], now) ? values[index] : now;
  });
  const present = stubs.presenter?.(stub);
  stub.assign(present ? names.map((name, index) => present(name, stub.values[index])) : stub.values);
}

// Stubs call this through the shared store, so they need no path to the package.
shared("bindStub", () => (plan: StubPlan, real: Namespace | undefined, assign: BoundStub["assign"]): void => {
  const stub = { plan, real, values: [], assign };
  stubs.bound.push(stub);
  bind(stub);
});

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
