// A short test of the older releases of Node that the package supports.
import assert from "node:assert/strict";
import { assertPassed, passedIn } from "../../support/checks.js";
import { inProject } from "../../support/project.js";
import { README_FILES, README_TESTS, readmeCommand } from "../../support/readme.js";
import { earlyNodes, runtime } from "../../support/runtimes.js";
import { matrixShareOf } from "../../support/shares.js";
import { testIf } from "../../support/skips.js";

// npm has no build of some of them for macOS.
const check = testIf(
  runtime.family === "node" && process.platform === "linux",
  "only for node on Linux",
  matrixShareOf(22),
);

for (const on of earlyNodes) {
  check(`${on.name}: graceful-fs loads before node:fs`, () =>
    inProject({ "main.js": 'import "graceful-fs"; import "node:fs"; console.log("ran");' }, ({ run }) => {
      const { status, stdout, output } = run([...on.run(), "main.js"], { on });
      assert.deepEqual([status, stdout], [0, "ran\n"], output);
    }),
  );

  check(`${on.name}: the README's example passes`, () =>
    inProject(README_FILES, ({ run }) =>
      assert.equal(passedIn(assertPassed(run(readmeCommand(on), { on }))), README_TESTS),
    ),
  );

  check(`${on.name}: the README's example passes under Mocha`, () => {
    const text = README_FILES["app.test.mjs"].replace(/^import .* from "node:test";/m, "const test = it;");
    return inProject({ ...README_FILES, "app.test.mjs": text }, ({ run }) => {
      const command = [
        "node_modules/mocha/bin/mocha.js",
        "--require",
        "internal-mocker/mocha",
        "app.test.mjs",
      ];
      assert.equal(passedIn(assertPassed(run(command, { on }))), README_TESTS);
    });
  });

  check(`${on.name}: sweep sets the date of a suite that isn't set up`, () =>
    inProject(
      {
        "a.test.js": `import "graceful-fs"; import "node:fs"; import { test } from "node:test";
          test("a", () => console.log("saw", new Date().toISOString()));`,
      },
      ({ cli }) => {
        const result = cli(["sweep", "--at", "2031-01-31T12:00:00Z", "--", on.binary, "--test"], { on });
        assert.match(assertPassed(result), /saw 2031-01-31T12:00/);
      },
    ),
  );
}
