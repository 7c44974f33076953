import assert from "node:assert/strict";
import { test } from "node:test";
import { inProject } from "../../../support/project.js";
import { runtime } from "../../../support/runtimes.js";

const PINNED = [
  [0.2560573799611775, "7b621fa2-3567-4f65-bac5-f8d4120ffa23", "3e3e81dc75", 725352229],
  [0.6258195505404424, "4e6b6294-baf6-46f9-91b6-45934d694e45", "50458431cd", 901132230],
];

test("INTERNAL_MOCKER_SEED seeds a whole program, nanoid's pool included", () =>
  inProject(
    { "main.js": 'import { nanoid } from "nanoid"; console.log(String(Math.random()), nanoid());' },
    ({ run }) => {
      const print = (seed) =>
        run([...runtime.run(), "main.js"], { env: { INTERNAL_MOCKER_SEED: seed } }).output;
      assert.match(print("42"), new RegExp(`^${PINNED[0][0]} [\\w-]{21}\\n$`));
      assert.equal(print("42"), print("42"));
    },
  ));

test("an older name of randomBytes that was saved at load time draws the same bytes", () =>
  inProject(
    {
      "main.cjs": `const { pseudoRandomBytes, prng, rng, randomBytes } = require("node:crypto");
        const { random } = require("internal-mocker/random");
        for (const draw of [pseudoRandomBytes, prng, rng, randomBytes]) console.log((random.seed(42), draw(5).toString("hex")));`,
    },
    ({ run }) => {
      for (const env of [{}, { NODE_PENDING_DEPRECATION: "1" }])
        assert.equal(run([...runtime.run(), "main.cjs"], { env }).stdout, `${PINNED[0][2]}\n`.repeat(4));
    },
  ));
