import { test } from "node:test";
import { assertPassed } from "../../support/checks.js";
import { fixture } from "../../support/fixtures.js";
import { runners, runUnder } from "../../support/runners.js";

for (const runner of runners.filter(({ flat }) => !flat))
  test(`${runner.name}: handles end with their tests, and suit the runner's matchers and a DOM`, async () => {
    const suite = (name) => fixture(`api/mock/${name}.js`, { runner });
    const files = {
      "lifetime.test.js": suite("lifetime"),
      ...(runner.expect && { "matchers.test.js": suite("matchers") }),
      ...(runner.dom && {
        "jsdom.test.js": runner.dom("jsdom") + suite("dom"),
        "happy-dom.test.js": runner.dom("happy-dom") + suite("dom"),
      }),
    };
    assertPassed(await runUnder(runner, files));
  });

test("handles keep no memory from test to test", async () => {
  assertPassed(await runUnder(runners[0], { "a.test.js": fixture("api/mock/memory.js") }));
});
