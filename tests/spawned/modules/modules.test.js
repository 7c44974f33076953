import { test } from "node:test";
import "uuid";
import { passes } from "../../support/checks.js";
import { fixture } from "../../support/fixtures.js";

test("a check made at load time is tested both ways in one file, in a real package and in the project", () =>
  passes({
    "inner.js": 'export const ms = await import("ms").then(() => "found", () => "absent");',
    "subject.js": 'export * from "./inner.js"; export const hasFetch = typeof fetch;',
    "a.test.js": fixture("modules/load-time-check.js"),
  }));
