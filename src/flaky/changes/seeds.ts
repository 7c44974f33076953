import { unmocked } from "../../core/bypass.ts";
import type { Scope } from "../../core/scope.ts";
import { RANDOM, startSeed } from "../../fakes/random/random.ts";
import { Streams } from "../../fakes/random/streams.ts";
import { testKey } from "../reports/report.ts";
import { testNameOf } from "../reports/tests.ts";
import type { Probe } from "./probe.ts";

/**
 * Gives each file, test and retry draws of its own, so that no two make the same "random" name. Returns the
 * function that is to be told of each.
 */
export function seedEachTest({ scope: top, to }: Probe, seed: number): (scope: Scope) => void {
  const prefix = `flaky ${seed} `;
  const attempts = new Map<string, number>();
  const start = (scope: Scope): void => {
    const key = testKey(testNameOf(scope, to.root));
    attempts.set(key, (attempts.get(key) ?? 0) + 1);
    startSeed(scope, `${prefix}${key} ${attempts.get(key)}`);
  };
  start(top);
  // The first draw loads the generator, which would take time in the middle of a test.
  new Streams(seed).uuid();
  return (scope) => {
    // A suite that has a seed of its own keeps that.
    if (String(scope.find(RANDOM)?.streams?.seed).startsWith(prefix)) unmocked(() => start(scope));
  };
}
