import assert from "node:assert/strict";
import { test } from "node:test";
import { passes } from "../../../support/checks.js";
import { fixture } from "../../../support/fixtures.js";
import { inProject } from "../../../support/project.js";
import { runtime } from "../../../support/runtimes.js";

test("process.loadEnvFile reads a virtual file, and the fake adds no global", () =>
  passes({
    "a.test.js": fixture("fakes/files/files-details/env-file.js"),
  }));

test("an import of a virtual file says why it fails, and one of a hidden file what it got", () =>
  inProject(
    {
      "hidden.cjs": 'module.exports = "real";',
      "main.js": fixture("fakes/files/files-details/virtual-import.js"),
    },
    ({ run }) => {
      const { stdout, output } = run([...runtime.run(), "main.js"]);
      assert.equal(stdout, "true\ntrue\ntrue\nreal\n", output);
      assert.match(output, /hidden\.cjs was imported as the disk has it/);
    },
  ));

test("a child that inherits starts with the mounted files and the overlay, and keeps its changes to itself", () =>
  inProject(
    {
      precious: "kept",
      "child.js": `import fs from "node:fs"; fs.rmSync("precious"); fs.appendFileSync("/virtual/a", "!");
        console.log(fs.readFileSync("/virtual/a", "utf8"), fs.readFileSync("written", "utf8"), fs.existsSync("precious"));`,
      "main.js": fixture("fakes/files/files-details/inheriting-child.js", { flags: runtime.bareRun }),
    },
    ({ run, read }) => {
      const { stdout, output } = run([...runtime.run(), "main.js"]);
      assert.deepEqual([stdout, read("precious")], ["é! w false\né\n", "kept"], output);
    },
  ));
