import assert from "node:assert/strict";
import { test } from "node:test";
import { fixture, lineOf } from "../../support/fixtures.js";
import { inProject } from "../../support/project.js";
import { runtime } from "../../support/runtimes.js";

test("a condition that only an earlier test's work could have used gets a warning", () =>
  inProject(
    {
      "a.test.js": fixture("core/scopes/earlier-work.js"),
    },
    ({ run, read }) =>
      assert.match(
        run(runtime.test()).output,
        new RegExp(
          `didn't answer node:os type\\(\\) at a\\.test\\.js:${lineOf(read("a.test.js"), "os.type()")}\\b.*work left by the test "starts a worker"`,
        ),
      ),
  ));
