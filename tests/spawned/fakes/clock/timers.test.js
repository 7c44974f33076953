import assert from "node:assert/strict";
import { test } from "node:test";
import { assertPassed, HEAD, passes } from "../../../support/checks.js";
import { fixture, lineOf } from "../../../support/fixtures.js";
import { inProject } from "../../../support/project.js";
import { runners, runUnder } from "../../../support/runners.js";
import { runtime } from "../../../support/runtimes.js";
import { matrixTest } from "../../../support/skips.js";

test("each test drives a suite's frozen timers from the same start, and leaves none of its own", () =>
  passes({
    "a.test.js": fixture("fakes/clock/timers/suite-timers.js"),
  }));

for (const runner of runners.filter(({ name }) => !/threads/.test(name))) {
  test(`${runner.name}: a test that is stuck on a frozen timer is told which, and its timeout is real`, () =>
    inProject(
      {
        ...runner.files,
        "a.test.js": fixture("fakes/clock/timers/stuck.js", { runner }),
      },
      ({ run, read }) => {
        const { status, output } = run(runner.command);
        assert.notEqual(status, 0);
        assert.match(
          output,
          new RegExp(
            `"stuck" .*waiting for a frozen timer: setTimeout\\(123 ms\\) set at a\\.test\\.js:${lineOf(read("a.test.js"), "sleep(123)")}\\b`,
          ),
        );
      },
    ));
}

matrixTest("a test with no timeout is told too", () =>
  inProject(
    {
      "a.test.js": `${HEAD} import { clock } from "internal-mocker/clock";
        test("stuck", async () => {
          clock.freeze();
          await Promise.race([new Promise((resolve) => { setTimeout(resolve, 9); }), MockerState.real(() => new Promise((resolve) => setTimeout(resolve, 2500)))]);
        });`,
    },
    ({ run }) =>
      assert.match(
        run(runtime.test()).output,
        /"stuck" may be waiting for a frozen timer: setTimeout\(9 ms\)/,
      ),
  ),
);

for (const runner of runners.filter(({ kind }) => kind === "jest"))
  matrixTest(
    `${runner.name}: under jsdom, a scheduler that tests share survives the end of one with auto timers`,
    async () => {
      const files = { "a.test.js": fixture("fakes/clock/timers/shared-scheduler.js", { runner }) };
      assertPassed(await runUnder(runner, files));
    },
  );
