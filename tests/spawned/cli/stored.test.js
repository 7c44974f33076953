// What users stored with an earlier release.
import assert from "node:assert/strict";
import { assertPassed, HEAD } from "../../support/checks.js";
import { filesOf, inProject } from "../../support/project.js";
import { families } from "../../support/runtimes.js";
import { matrixTest } from "../../support/skips.js";

const [node, deno] = families;

matrixTest("a generated folder of format 1 runs as it is, and generate takes it for its own", () =>
  inProject(
    {
      ...JSON.parse(filesOf("tests/fixtures")["generated-folder-1.json"]),
      "mailer.js": 'export const send = () => "real";',
      "a.test.js": `${HEAD} import { serialize } from "node:v8"; import { hostname } from "node:os";
        import { readFileSync } from "node:fs"; import { send } from "./mailer.js";
        import { clock } from "internal-mocker/clock"; import { files } from "internal-mocker/fs";
        ${["register", "random", "dns", "modules", "deprecations", "http", "children"].map((name) => `import "internal-mocker/${name}";`).join("")}
        test("stubs", () => {
          MockerState.addCondition("node:v8", "serialize", [], "zip");
          MockerState.addCondition("./mailer.js", "send", [], "queued");
          clock.freeze(5);
          files.mount({ "/virtual/a": "text" });
          assert.deepEqual([serialize(), hostname(), send(), Date.now(), readFileSync("/virtual/a", "utf8")], ["zip", "ci", "queued", 5, "text"]);
        });
        test("isolation", () => assert.equal(send(), "real"));`,
    },
    ({ run, cli }) => {
      const command = ["test", "--allow-read", "--import-map", ".internal-mocker/import_map.json"];
      assertPassed(run(command, { on: deno }));
      assert.match(cli(["generate"], { on: node }).output, /^Wrote \d+ files/);
    },
  ),
);
