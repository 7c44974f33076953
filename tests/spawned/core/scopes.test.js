import assert from "node:assert/strict";
import { test } from "node:test";
import { inProject } from "../../support/project.js";
import { runtime } from "../../support/runtimes.js";

test("a condition that only an earlier test's work could have used gets a warning", () =>
  inProject(
    {
      "a.test.js": `import { test } from "node:test"; import os from "node:os"; import { MockerState } from "internal-mocker";
        let ask, answer;
        test("starts a worker", () => { answer = new Promise((resolve) => { ask = resolve; }).then(() => [os.type()]); });
        test("uses it", async () => { MockerState.addCondition("node:os", "type", [], "mocked"); ask(); await answer; });
        test("goes on", () => {});`,
    },
    ({ run }) =>
      assert.match(
        run(runtime.test()).output,
        /didn't answer node:os type\(\) at a\.test\.js:3.*work left by the test "starts a worker"/,
      ),
  ));
