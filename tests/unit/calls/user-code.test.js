import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import { MockerState, where } from "internal-mocker";

test("a predicate that calls its own function gets the answer that there would be without its condition", () => {
  MockerState.addCondition("node:fs", "existsSync", ["/no/such/file.ts"], true);
  MockerState.addCondition("node:fs", "existsSync", [where((file) => fs.existsSync(`${file}.ts`))], true);
  assert.deepEqual([fs.existsSync("/no/such/file"), fs.existsSync("/no/such/other")], [true, false]);
});
