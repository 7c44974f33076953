import { checkIntercepting } from "../../api/prepare.ts";
import { change } from "../../core/change.ts";
import type { Scope } from "../../core/scope.ts";
import { once } from "../../core/shared.ts";
import { invalid } from "../../core/wording.ts";
import { fakeRandomness, RANDOM } from "./draws.ts";
import { seedOwnDraws } from "./runtimes.ts";
import { Streams } from "./streams.ts";

export { RANDOM };

export function startSeed(scope: Scope, seed: number | string, seedsEachTest = false): void {
  once("randomHandlers", () => {
    fakeRandomness();
    seedOwnDraws();
  });
  scope.set(RANDOM, { streams: new Streams(seed), seedsEachTest });
}

/**
 * One seed for `Math.random` and the random functions of `crypto`. It ends with the test.
 *
 * ```ts
 * import assert from "node:assert";
 * import { random } from "internal-mocker/random";
 *
 * random.seed(42);
 * const first = crypto.randomUUID();
 * random.seed(42);
 * assert.equal(crypto.randomUUID(), first);
 * ```
 */
export const random = {
  /** Starts the draws of a seed, and returns it. With none, it picks one. `42` and `"42"` are the same seed. */
  seed<Seed extends number | string = number>(seed?: Seed): Seed {
    return change("random.seed", (scope) => {
      checkIntercepting("random.seed");
      const chosen = seed === undefined ? Math.floor(Math.random() * 2 ** 32) : seed;
      if (typeof chosen !== "string" && !Number.isFinite(chosen))
        throw invalid("random.seed", "the seed", seed, "Pass a number or text.");
      startSeed(scope, chosen);
      return chosen as Seed;
    });
  },

  /** Goes back to real randomness. */
  release(): void {
    change("random.release", (scope) => scope.set(RANDOM, { streams: undefined }));
  },
};
