import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import { assertPassed, passes } from "../../../support/checks.js";
import { fixture } from "../../../support/fixtures.js";
import { inProject } from "../../../support/project.js";
import { runtime } from "../../../support/runtimes.js";

test("each test starts from the suite's files, and loading, coverage and late work leave the disk alone", () =>
  inProject(
    {
      "lazy.js": "export default 1;\n",
      "a.test.js": fixture("fakes/files/suite-files.js"),
    },
    ({ root, run }) => {
      assert.match(assertPassed(run([...runtime.test(), ...runtime.coverage])), /lazy\.js\s*\|\s*100/);
      assert.equal(fs.existsSync(`${root}/late`), false);
    },
  ));

test("the fakes need no permission under the README's command", () =>
  inProject(
    {
      "a.test.js": fixture("fakes/files/no-permission.js", { hasPermissions: runtime.family === "deno" }),
    },
    ({ run }) => assertPassed(run(runtime.oneFlag)),
  ));

test("a descriptor that a suite opened writes to each test's own copy, and a stream may close after its test", () =>
  passes({
    "a.test.js": fixture("fakes/files/suite-descriptor.js"),
  }));

test("a descriptor that a test leaves open drops that test's files, and a read through it is warned of", async () => {
  const output = await passes({ "a.test.js": fixture("fakes/files/left-open.js") });
  assert.deepEqual(output.match(/\w+\.txt(?= is read through a descriptor that was left open)/g), [
    "own.txt",
  ]);
});
