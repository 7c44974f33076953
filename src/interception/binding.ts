import { nodeModule } from "../core/builtins.ts";
import { shared } from "../core/shared.ts";
import { moduleObject, standInFor, wrapperAt } from "./registry.ts";
import type { StubPlan } from "./stub-source.ts";

export type Namespace = Record<string, unknown>;

/** A stub module that has been evaluated. */
export interface BoundStub {
  plan: StubPlan;
  /** The built-in's own namespace. */
  real: Namespace;
  assign(values: unknown[]): void;
}

interface Stubs {
  bound: BoundStub[];
  /** What a stub exports under a name. An adapter may put something between it and the wrapper. */
  valueOf(stub: BoundStub, name: string): unknown;
}

function exportOf({ plan, real }: BoundStub, name: string): unknown {
  const owner = moduleObject(plan.module);
  if (name === "default") return owner;
  return wrapperAt(owner, name)?.standIn ?? (standInFor(plan.module) ? Reflect.get(owner, name) : real[name]);
}

export const stubs: Stubs = shared("stubs", () => ({ bound: [], valueOf: exportOf }));

function bind(stub: BoundStub): void {
  stub.assign(["default", ...stub.plan.names].map((name) => stubs.valueOf(stub, name)));
}

// Stubs call this through the shared store, so they need no path to the package.
shared("bindStub", () => (plan: StubPlan, real: Namespace, assign: BoundStub["assign"]): void => {
  const stub = { plan, real, assign };
  stubs.bound.push(stub);
  bind(stub);
});

export function rebindStubs(): void {
  for (const stub of stubs.bound) bind(stub);
}

/** Points the named imports that already exist at the present wrappers. */
export function refreshImports(): void {
  nodeModule.syncBuiltinESMExports();
  rebindStubs();
}
