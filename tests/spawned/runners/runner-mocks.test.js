import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { test } from "node:test";
import { assertPassed, HEAD, passes } from "../../support/checks.js";
import { fixture } from "../../support/fixtures.js";
import { inProject } from "../../support/project.js";
import { everySetting, runners, runUnder } from "../../support/runners.js";

const CLOCK = 'import { clock } from "internal-mocker/clock";';

const warningsIn = (output) => output.match(/internal-mocker: .*/g) ?? [];

function mockOfOs({ kind, isCompiled }) {
  const factory = '"node:os", () => ({ hostname: () => "theirs" })';
  if (kind === "vitest") return `import { vi as runner, vi } from "vitest"; vi.mock(${factory});`;
  return `import { jest as runner } from "@jest/globals"; runner.${isCompiled ? "doMock" : "unstable_mockModule"}(${factory});`;
}

for (const runner of runners.filter(({ kind }) => kind)) {
  test(`${runner.name}: the runner's own mocks and copies never make ours miss in silence`, async () => {
    const text = fixture("runners/runner-mocks/own-mocks.js", { runner, header: mockOfOs(runner) });
    const output = assertPassed(await runUnder(runner, { "a.test.js": text }));
    const [module, timers, ...others] = warningsIn(output);
    assert.match(module, /hostname.* never answered: the runner's own mock of node:os comes first/);
    assert.match(timers, /can't control Date or setTimeout while the runner's fake timers are on/);
    assert.deepEqual(others, []);
  });
}

test("the clock warns of the fake timers of node:test", async () => {
  const output = await passes({
    "a.test.js": `${HEAD} ${CLOCK} import { mock } from "node:test";
      test("both", () => { mock.timers.enable({ apis: ["Date"] }); clock.freeze(0); mock.timers.reset(); });`,
  });
  assert.match(output, /can't control Date while/);
});

for (const runner of everySetting.filter(({ kind }) => kind === "vitest")) {
  test(`${runner.name}: the overlay holds behind Vitest's spies on node:fs, in that file and in later ones`, () => {
    const text = fixture("runners/runner-mocks/overlay.js");
    // Vitest runs the longest file first.
    const files = {
      "a.test.js": text + " ".repeat(99),
      "b.test.js": `${text}vi.mock("node:fs", { spy: true });`,
      "c.test.js": text,
    };
    return inProject(
      { ...runner.files, ...files },
      ({ run, root }) => {
        assertPassed(run(runner.command));
        assert.equal(existsSync(`${root}/escaped`), false);
      },
      runner.versions,
    );
  });
}
