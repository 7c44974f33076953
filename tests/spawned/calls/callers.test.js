import { test } from "node:test";
import { HEAD, passes } from "../../support/checks.js";

test("the remedy for dropped frames works", () =>
  passes(
    {
      "subject.js": "export const now = () => Date.now();",
      "a.test.js": `${HEAD} import { now } from "./subject.js"; test("from", () => {
        MockerState.addCondition("globalThis", "Date.now", [], 5, { from: "subject.js", calledBy: "now" });
        assert.equal(now(), 5);
      });`,
    },
    { env: { BUN_JSC_useTailCalls: "0" } },
  ));

test("from can name the test file itself", () =>
  passes({
    "a.test.js": `${HEAD} import { randomUUID as uuid } from "node:crypto"; const id = () => uuid();
      test("from", async () => {
        MockerState.addCondition("node:crypto", "randomUUID", [], "mocked", { from: "a.test.js" });
        assert.equal(await Promise.resolve().then(id), "mocked");
      });`,
  }));
