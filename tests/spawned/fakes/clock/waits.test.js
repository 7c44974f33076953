import assert from "node:assert/strict";
import { test } from "node:test";
import { fixture } from "../../../support/fixtures.js";
import { inProject } from "../../../support/project.js";
import { runtime } from "../../../support/runtimes.js";

test("a timer with no ref never keeps a process alive", () =>
  inProject(
    {
      "main.js": fixture("fakes/clock/waits/no-ref.js"),
    },
    ({ run }) => {
      for (const options of [{}, { speed: 1 }, { speed: 2 }, { timers: "auto" }]) {
        const { output } = run([...runtime.run(), "main.js"], { env: { OPTIONS: JSON.stringify(options) } });
        assert.deepEqual([options, output], [options, "rounds: 1\n"]);
      }
    },
  ));
