import assert from "node:assert/strict";
import { test } from "node:test";
import { inProject } from "../../support/project.js";
import { runtime } from "../../support/runtimes.js";

test("past the trace limit, the count stays exact and there is one warning", () =>
  inProject(
    {
      "main.js": `import { MockerState } from "internal-mocker";
        MockerState.configure({ traceLimit: 3 });
        MockerState.watch("globalThis", "Math.random");
        for (let i = 0; i < 10; i++) Math.random();
        console.log(String([MockerState.getTraces("", "Math.random").length, MockerState.callCount("", "Math.random")]));`,
    },
    ({ run }) => {
      const { stdout, output } = run([...runtime.run(), "main.js"]);
      assert.equal(stdout, "3,10\n", output);
      assert.equal(output.match(/only the first 3 calls to Math\.random are kept/g).length, 1);
    },
  ));
