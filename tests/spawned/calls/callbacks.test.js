import assert from "node:assert/strict";
import { test } from "node:test";
import { assertPassed } from "../../support/checks.js";
import { fixture } from "../../support/fixtures.js";
import { inProject } from "../../support/project.js";
import { runtime } from "../../support/runtimes.js";

test("a mocked callback keeps the process alive, and its error is an uncaught exception", () =>
  inProject(
    {
      "main.js": `import fs from "node:fs"; import { MockerState } from "internal-mocker";
        MockerState.addCondition("node:fs", "readFile", [], "text");
        process.on("uncaughtException", (error) => console.log(error.message));
        fs.readFile("x", () => { throw new Error("thrown"); });
        fs.readFile("x", () => fs.readFile("x", "utf8", (_, text) => console.log(text)));`,
    },
    ({ run }) => assert.equal(run([...runtime.run(), "main.js"]).output, "thrown\ntext\n"),
  ));

test("a mocked callback needs no permission, and leaves nothing open", () =>
  inProject(
    {
      "a.test.js": fixture("calls/callbacks/no-permission.js"),
    },
    ({ run }) => assertPassed(run(runtime.oneFlag)),
  ));
