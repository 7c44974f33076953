// What users stored with an earlier release.
import assert from "node:assert/strict";
import { assertPassed } from "../../support/checks.js";
import { fixture } from "../../support/fixtures.js";
import { inProject } from "../../support/project.js";
import { families } from "../../support/runtimes.js";
import { matrixTest } from "../../support/skips.js";

const [node, deno] = families;

matrixTest("a generated folder of format 1 runs as it is, and generate takes it for its own", () =>
  inProject(
    {
      ...JSON.parse(fixture("generated-folder-1.json")),
      "mailer.js": 'export const send = () => "real";',
      "a.test.js": fixture("cli/stored/format-1.js"),
    },
    ({ run, cli }) => {
      const command = ["test", "--allow-read", "--import-map", ".internal-mocker/import_map.json"];
      assertPassed(run(command, { on: deno }));
      assert.match(cli(["generate"], { on: node }).output, /^Wrote \d+ files/);
    },
  ),
);
