import { test } from "node:test";
import { passes } from "../../../support/checks.js";
import { fixture } from "../../../support/fixtures.js";

test("a package's cache of the working folder neither hides nor keeps a virtual one, and loading goes on", () =>
  passes({
    "lazy.cjs": "module.exports = 1;",
    "a.test.js": fixture("fakes/files/working-folder/cached.js"),
  }));
