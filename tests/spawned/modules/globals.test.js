import assert from "node:assert/strict";
import { test } from "node:test";
import { modules } from "internal-mocker/modules";
import { assertPassed } from "../../support/checks.js";
import { fixture } from "../../support/fixtures.js";
import { inProject } from "../../support/project.js";
import { runners, runUnder } from "../../support/runners.js";
import { runtime } from "../../support/runtimes.js";
import { testOn } from "../../support/skips.js";

for (const runner of runners.filter(({ flat }) => !flat))
  test(`${runner.name}: an exit code is kept to its test`, async () =>
    void assertPassed(
      await runUnder(runner, { "a.test.js": fixture("modules/globals/exit-code.js", { runner }) }),
    ));

testOn("node")("a kept exit code doesn't hide that a test has failed", () =>
  inProject({ "a.test.js": fixture("modules/globals/exit-code-failure.js") }, ({ run }) => {
    const { status, output } = run([...runtime.run(), "a.test.js"]);
    assert.match(output, /as planned/);
    assert.equal(status, 1);
  }),
);

for (const runner of runners.filter(({ kind }) => kind === "vitest"))
  test(`${runner.name}: import.meta.env follows a test's variables, and DEV can be false`, async () =>
    void assertPassed(await runUnder(runner, { "a.test.js": fixture("modules/globals/meta-env.js") })));

test("import.meta.env is set where the runtime has it, and refused elsewhere", () => {
  const set = () => modules.defineGlobal("import.meta.env.MOCKED_NAME", "x");
  if (import.meta.env) set();
  else assert.throws(set, { code: "UNSUPPORTED", message: /process\.env\.MOCKED_NAME/ });
  assert.equal(import.meta.env?.MOCKED_NAME, import.meta.env && "x");
});
