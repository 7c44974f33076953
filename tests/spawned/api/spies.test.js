import assert from "node:assert/strict";
import { test } from "node:test";
import { assertPassed, passedIn } from "../../support/checks.js";
import { inProject } from "../../support/project.js";
import { runners } from "../../support/runners.js";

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
