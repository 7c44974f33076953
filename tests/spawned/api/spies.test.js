import assert from "node:assert/strict";
import { info } from "node:console";
import { existsSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { test } from "node:test";
import { fails, MockerState } from "internal-mocker";
import { assertPassed, passedIn } from "../../support/checks.js";
import { inProject } from "../../support/project.js";
import { runners } from "../../support/runners.js";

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

for (const runner of runners) {
  test(`${runner.name}: the runner's own output stays real while all output is mocked`, () =>
    inProject(
      {
        ...runner.files,
        "a.test.js": `${runner.imports} import assert from "node:assert/strict"; import { MockerState } from "internal-mocker";
          const write = process.stdout.write.bind(process.stdout);
          for (const name of ["stdout.write", "stderr.write"]) MockerState.addCondition("node:process", name, [], true);
          for (const name of ["log", "error"]) MockerState.addCondition("node:console", name, [], undefined);
          for (const name of ["first", "second", "third"])
            test(name + " is reported", async () => {
              await new Promise((done) => setTimeout(done, 20));
              console.log("hid" + "den");
              write("hid" + "den");
              assert.deepEqual([MockerState.callCount("node:process", "stdout.write"), MockerState.callCount("console", "log")], [1, 1]);
            });`,
      },
      ({ run }) => {
        const output = assertPassed(run(runner.command));
        assert.deepEqual([passedIn(output), output.includes("hidden")], [3, false], output);
      },
      runner.versions,
    ));

  if (!runner.expect) continue;
  test(`${runner.name}: expect takes a spy, which shows the calls of the test that reads it`, () =>
    inProject(
      {
        ...runner.files,
        "a.test.js": `${runner.imports} ${runner.expect} import { existsSync } from "node:fs"; import { MockerState } from "internal-mocker";
          const shared = MockerState.spy("node:fs", "existsSync");
          for (const file of ["/a", "/b"])
            test(file, () => {
              const own = MockerState.spy("node:fs", "existsSync");
              expect(shared).not.toHaveBeenCalled();
              existsSync(file);
              existsSync("/");
              for (const spy of [shared, own]) {
                expect(spy).toHaveBeenCalledTimes(2);
                expect(spy).toHaveBeenCalledWith(file);
                expect(spy).toHaveBeenNthCalledWith(1, expect.any(String));
                expect(spy).toHaveBeenLastCalledWith("/");
                expect(spy).toHaveReturnedWith(true);
                expect(spy).toHaveReturnedTimes(2);
                expect(() => expect(spy).toHaveBeenCalledWith("/other")).toThrow(/other/);
              }
            });`,
      },
      ({ run }) => assertPassed(run(runner.command)),
      runner.versions,
    ));
}
