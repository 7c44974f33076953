import { test } from "node:test";
import { passes } from "../../../support/checks.js";
import { fixture } from "../../../support/fixtures.js";

test("a suite's watcher hears each test, and its listener sees that test's files", () =>
  passes({
    "a.test.js": fixture("fakes/files/watchers/suite-watcher.js"),
  }));
