import { callScope, runningUnder } from "../../core/running.ts";
import { contextScope, runIn, type Scope } from "../../core/scope.ts";
import type { OuterRunner } from "../node-test.ts";

// Bun's node:test runs its suites and top-level tests as those of bun:test.

const suites: WeakSet<Scope> = new WeakSet();

/** A name seeds its test's random values, and under node:test it has those of the suites in it. */
export function fullName(parent: Scope, name: string): string {
  return suites.has(parent) ? `${parent.name} > ${name}` : name;
}

/** A hook runs in the context that registered it, and so may have to find its test by name. */
function startingTest(name: string, owner: Scope, known: ReadonlySet<Scope>): Scope | undefined {
  if (owner.test()) return undefined;
  const begun = runningUnder(owner.root()).filter((at) => at.kind === "test" && !known.has(at));
  if (begun.length < 2) return begun[0];
  const context = contextScope();
  return begun.includes(context) ? context : begun.find((at) => at.name === name && at.isWithin(owner));
}

function presentTest(): Scope | undefined {
  let test = callScope().test();
  while (test?.parent?.test()) test = test.parent.test();
  return test;
}

export function outerRunner(aroundAll: (hook: (run: () => Promise<void>) => unknown) => void): OuterRunner {
  const enterSuite = (suite: Scope): void => {
    suites.add(suite);
    aroundAll((run) => runIn(suite, run));
  };
  return { enterSuite, startingTest, presentTest };
}
