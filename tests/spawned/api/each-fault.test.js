import { test } from "node:test";
import { passes } from "../../support/checks.js";
import { fixture } from "../../support/fixtures.js";

test("eachFault stops, and says so, once its test has ended", () =>
  passes({ "a.test.js": fixture("api/outlived-trials.js") }));
