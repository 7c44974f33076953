import assert from "node:assert/strict";
import { info } from "node:console";
import { existsSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { test } from "node:test";
import { fails, MockerState } from "internal-mocker";

const { warn } = console;

test("a spy shows each call's arguments and outcome", async () => {
  const exists = MockerState.spy("node:fs", "existsSync");
  const read = MockerState.spy("node:fs/promises", "readFile");
  const error = new Error("no");
  MockerState.addCondition("node:fs", "existsSync", ["/a"], true);
  MockerState.addCondition("node:fs", "existsSync", ["/b"], fails(error));
  MockerState.addCondition("node:fs/promises", "readFile", [], "text");
  existsSync("/a");
  assert.throws(() => existsSync("/b"));
  const promise = readFile("/c", "utf8");
  await promise;
  assert.deepEqual([exists.mock.calls, exists.mock.lastCall], [[["/a"], ["/b"]], ["/b"]]);
  assert.deepEqual(
    [...exists.mock.results, ...read.mock.results].map(({ type, value }) => [type, value]),
    [
      ["return", true],
      ["throw", error],
      ["return", promise],
    ],
  );
  assert.throws(() => exists.mockReturnValue(true), { code: "UNSUPPORTED", message: /addCondition/ });
  assert.throws(() => exists.mockClear(), { code: "UNSUPPORTED", message: /resetState/ });
  assert.throws(() => MockerState.spy(console, "log"), /Pass the module's name.*"console"/s);
  MockerState.resetState();
  assert.deepEqual(exists.mock.calls, []);
});

test("the console and the standard streams need no declaring, through saved references too", async () => {
  const names = ["log", "info", "warn", "trace"];
  for (const name of names) MockerState.addCondition("console", name, [], undefined);
  MockerState.addCondition("node:process", "stdout.write", [], true);
  MockerState.addCondition("globalThis", "process.stderr.write", [], true);
  for (const print of [console.log, info, warn, console.trace]) print("text");
  assert.equal(process.stdout.write("out"), true);
  await new Promise((done) => process.stderr.write("error", done));
  assert.deepEqual(
    names.map((name) => MockerState.callCount("globalThis", `console.${name}`)),
    [1, 1, 1, 1],
  );
  assert.deepEqual(MockerState.getTraces("node:process", "stdout.write")[0].arguments, ["out"]);
  assert.equal(MockerState.callCount("node:process", "stderr.write"), 1);
});
