// A user's spies and saved references see the built-ins as they would without us.
import assert from "node:assert/strict";
import * as runner from "node:test";
import { test } from "node:test";
import { assertPassed } from "../../support/checks.js";
import { fixture } from "../../support/fixtures.js";
import { inProject } from "../../support/project.js";
import { runtime } from "../../support/runtimes.js";
import { testIf } from "../../support/skips.js";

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
      "main.js": fixture("interception/user-spies/read-before.js"),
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

const LATE = "snapshot" in runner ? "snapshot" : "afterEach";

test("a file that loads later gets by name what it would have got without us, though a spy is in place", async () => {
  const output = await printed({
    "main.js": `import fs, { existsSync } from "node:fs"; import { load } from "./load.js";
      const [before, spy] = [fs.statSync, () => {}];
      fs.statSync = spy;
      const { statSync } = await load();
      console.log([statSync === before, statSync === spy].join());`,
    "load.js": 'export const load = () => import("./later.js");',
    "later.js": 'import { statSync } from "node:fs"; export { statSync };',
  });
  assert.match(output, /^(true,false|false,true)\n$/);
});

test("a write to node:test reaches its named imports no more than without us", async () => {
  const output = await printed({
    "main.js": `import { before } from "./patch.js"; import { load } from "./load.js";
      const { later } = await load();
      console.log([before(), later].map((fn) => fn.name === "patched").join());`,
    "patch.js": `import test, { before as first } from "node:test";
      test.before = test.after = function patched() {};
      export const before = () => first;`,
    "load.js": 'export const load = () => import("./later.js");',
    "later.js": `import { after, ${LATE} } from "node:test"; export const later = after;`,
  });
  assert.equal(output, "false,false\n");
});

testIf(runtime.family === "node" && "snapshot" in runner, "only for a Node with snapshots")(
  "the runner's snapshots don't go through a spy on node:fs",
  () =>
    inProject(
      {
        "a.test.js": fixture("interception/user-spies/snapshots.js"),
        "a.test.js.snapshot": "exports[`snapshot 1`] = `\n1\n`;\n",
      },
      ({ run }) => {
        for (const command of [runtime.bareTest, runtime.test()]) assertPassed(run(command));
      },
    ),
);
