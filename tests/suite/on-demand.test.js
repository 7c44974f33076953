// What is wrapped only as it is needed must be all that it would have been from the start.
import assert from "node:assert/strict";
import { test } from "node:test";
import { REQUIRE } from "../support/checks.js";
import { inProject } from "../support/project.js";
import { runtime } from "../support/runtimes.js";

/** Runs `main.js` without the flag and with it, and gives what both print. */
const printed = (files) =>
  inProject(files, ({ run }) => {
    const [bare, ours] = [runtime.bareRun, runtime.run()].map((flags) => run([...flags, "main.js"]));
    assert.equal(bare.status, 0, bare.output);
    assert.deepEqual(ours, bare);
    return ours.stdout;
  });

test("each function that was read before the package was imported is the one that gets mocks", () =>
  inProject(
    {
      "main.js": `${REQUIRE} const fs = require("node:fs"); const saved = {};
        for (const key of JSON.parse(process.env.KEYS)) saved[key] = fs[key];
        const { native } = saved.realpathSync;
        const { MockerState } = await import("internal-mocker");
        MockerState.addCondition("node:fs", "existsSync", ["/nowhere"], true);
        MockerState.addCondition("node:fs", "realpathSync.native", ["/nowhere"], "mocked");
        const changed = Object.keys(saved).filter((key) => saved[key] !== fs[key]);
        console.log(changed.length, saved.existsSync("/nowhere"), native("/nowhere"));`,
    },
    ({ run }) => {
      const KEYS = JSON.stringify(Object.keys(process.getBuiltinModule("node:fs")).reverse());
      assert.equal(
        run([...runtime.run(), "main.js"], { env: { KEYS, NO_COLOR: "1" } }).output,
        "0 true mocked\n",
      );
    },
  ));

test("a spy on a function that hangs on another stays in place as the rest are wrapped", async () => {
  const main = `import fs from "node:fs";
    const spy = () => "spy";
    fs.realpathSync.native = spy;
    fs.anything = 1;
    console.log(String(fs.realpathSync.native === spy));`;
  assert.equal(await printed({ "main.js": main }), "true\n");
});
