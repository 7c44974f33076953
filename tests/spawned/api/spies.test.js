import assert from "node:assert/strict";
import { test } from "node:test";
import { assertPassed, passedIn } from "../../support/checks.js";
import { fixture } from "../../support/fixtures.js";
import { inProject } from "../../support/project.js";
import { runners } from "../../support/runners.js";
import { matrixTest } from "../../support/skips.js";

for (const runner of runners) {
  (runner.kind ? matrixTest : test)(
    `${runner.name}: the runner's own output stays real while all output is mocked`,
    () =>
      inProject(
        {
          ...runner.files,
          "a.test.js": fixture("api/spies/mocked-output.js", { runner }),
        },
        ({ run }) => {
          const output = assertPassed(run(runner.command));
          assert.deepEqual([passedIn(output), output.includes("hidden")], [3, false], output);
        },
        runner.versions,
      ),
  );

  if (!runner.expect) continue;
  test(`${runner.name}: expect takes a spy, which shows the calls of the test that reads it`, () =>
    inProject(
      {
        ...runner.files,
        "a.test.js": fixture("api/spies/expect.js", { runner }),
      },
      ({ run }) => assertPassed(run(runner.command)),
      runner.versions,
    ));
}
