import assert from "node:assert/strict";
import { test } from "node:test";
import { HEAD, passes } from "../../../support/checks.js";
import { inProject } from "../../../support/project.js";
import { headFor, runners } from "../../../support/runners.js";
import { runtime } from "../../../support/runtimes.js";

test("each test drives a suite's frozen timers from the same start, and leaves none of its own", () =>
  passes({
    "a.test.js": `${HEAD} import { clock } from "internal-mocker/clock";
      describe("suite", () => {
        let ticks = [];
        before(() => { clock.freeze(0); setInterval(() => ticks.push(Date.now()), 10); });
        for (const name of "ab") test(name, () => {
          ticks = [];
          clock.elapse(25);
          assert.deepEqual(ticks, [10, 20]);
          setTimeout(assert.fail, 1);
        });
      });
      test("running", () => { clock.jumpTo(0); setInterval(() => {}, 5); });
      test("real", () => assert.ok(Date.now() > 1e12));`,
  }));

for (const runner of runners.filter(({ name }) => !/threads/.test(name))) {
  test(`${runner.name}: a test that is stuck on a frozen timer is told which, and its timeout is real`, () =>
    inProject(
      {
        ...runner.files,
        "a.test.js": `${headFor(runner)} import { clock } from "internal-mocker/clock";
          timed("stuck", async () => { clock.freeze(); await sleep(123); });
          test("next", () => sleep(10));`,
      },
      ({ run }) => {
        const { status, output } = run(runner.command);
        assert.notEqual(status, 0);
        assert.match(
          output,
          /"stuck" .*waiting for a frozen timer: setTimeout\(123 ms\) set at a\.test\.js:10/,
        );
      },
    ));
}

test("a test with no timeout is told too", () =>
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
  ));
