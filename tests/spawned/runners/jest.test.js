import assert from "node:assert/strict";
import { test } from "node:test";
import { assertPassed } from "../../support/checks.js";
import { isLimited } from "../../support/limits.js";
import { inProject } from "../../support/project.js";
import { headFor, runners, runUnder } from "../../support/runners.js";
import { runtime } from "../../support/runtimes.js";
import { matrixShareOf, shareOf } from "../../support/shares.js";
import { matrixTest, testIf } from "../../support/skips.js";

const SUBJECT = {
  "src/mailer.js":
    'export const send = () => "real";\nexport const sign = () => "real";\nexport const unused = () => 1;\n',
  "src/service.js": 'import { send, sign } from "~/mailer.js"; export const both = () => [send(), sign()];',
};

for (const runner of runners.filter(({ kind }) => kind === "jest")) {
  const head = `${headFor(runner)} import { expect, jest } from "@jest/globals"; import { clock } from "internal-mocker/clock";
    import { files } from "internal-mocker/fs"; import { fails } from "internal-mocker"; import fs from "node:fs";`;

  test(`${runner.name}: Jest's mocks, timers, snapshots and matchers work beside us`, async () => {
    const mocking = runner.isCompiled
      ? 'jest.doMock("./src/mailer.js", () => ({ ...jest.requireActual("./src/mailer.js"), sign })); jest.doMock("node:os", () => ({ type: () => "jest" }));'
      : 'jest.unstable_mockModule("./src/mailer.js", () => ({ send: () => "jest", sign })); jest.unstable_mockModule("node:os", () => ({ type: () => "jest" }));';
    const text = `${head}
      test("modules", async () => {
        const sign = jest.fn(() => "jest");
        ${mocking}
        const { both } = await import("./src/service.js");
        MockerState.addCondition("~/mailer.js", "send", [], "ours");
        expect([both(), (await import("node:os")).type()]).toStrictEqual([["ours", "jest"], "jest"]);
        expect(sign).toHaveBeenCalledTimes(1);
      });
      test("timers", () => {
        jest.useFakeTimers({ now: 7 });
        const fired = jest.fn();
        setTimeout(fired, 5);
        jest.advanceTimersByTime(5);
        expect([Date.now(), fired.mock.calls.length]).toStrictEqual([12, 1]);
        jest.useRealTimers();
        clock.freeze(9);
        expect(new Date()).toStrictEqual(clock.now());
      });
      test("values", async () => {
        files.mount({ "/virtual": { a: "1" } });
        files.overlay();
        MockerState.addCondition("node:fs/promises", "rm", [expect.stringContaining("a")], fails("EBUSY"));
        await expect(fs.promises.rm("/a")).rejects.toBeInstanceOf(Error);
        expect(() => fs.readFileSync("/virtual/b")).toThrow(Error);
        expect(files.snapshot("/virtual")).toStrictEqual({ a: "1" });
        expect(files.snapshot("/virtual")).toMatchSnapshot();
      });
      describe("forms", () => {
        beforeEach(function* () { yield sleep(1); add("each"); });
        test("a generator", function* () { yield sleep(1); add("own"); assert.equal(marks("each own"), "each own"); });
        test("done", (done) => { setTimeout(() => done(assert.equal(marks("each own"), "each")), 1); });
      });
      for (const name of ["one", "two"])
        test.concurrent(name, async () => { add(name); await sleep(20); assert.equal(marks("one two"), name); });`;
    const files = {
      ...runner.files,
      ...SUBJECT,
      "a.test.js": text.replace(/for \(const name of \["one"[\s\S]*/, ""),
      "b.test.js": head + /for \(const name of \["one"[\s\S]*/.exec(text)[0],
    };
    await inProject(
      files,
      ({ run, read }) => {
        assert.match(
          assertPassed(run([...runner.command, "--coverage", "--ci=false"])),
          /service.js +\| +100/,
        );
        assert.match(read("__snapshots__/a.test.js.snap"), /"a": "1"/);
      },
      runner.versions,
    );
  });

  test(`${runner.name}: a frozen clock leaves Jest's timeouts running, in a DOM too`, async () => {
    const text = `${head} clock.freeze(0);
      test("passes", () => { clock.elapse("1h"); });
      timed("hangs", () => new Promise((done) => setTimeout(done, 1)));`;
    const { output } = await runUnder(runner, { "a.test.js": text, "b.test.js": runner.dom("jsdom") + text });
    assert.match(output, /Tests: +2 failed, 2 passed/);
    assert.match(output, /Exceeded timeout of 50 ms/);
  });

  // Jest itself keeps the realms that ran ES modules.
  if (!runner.command.includes("-i") || !runner.isCompiled) continue;
  matrixTest(`${runner.name}: a finished file's realm can be collected`, async () => {
    const text = `${head} import { both } from "./src/service.js"; import { modules } from "internal-mocker/modules";
      const ballast = Array(5e6).fill(1.5); globalThis.kept = () => ballast;
      test("mocks", async () => {
        clock.freeze(0, { zone: "Asia/Tokyo" });
        files.mount({ a: "1" });
        MockerState.spy("./src/mailer.js", "send");
        modules.override("./src/mailer.js", { sign: () => ballast.length });
        modules.defineGlobal("process.env.NAME", "1");
        setTimeout(both, new Date(2024, 1).getHours() + 1);
        clock.runAll();
      });`;
    const names = [..."abcdef"].map((name) => [`${name}.test.js`, text]);
    const withGc = { ...runner, command: ["--expose-gc", ...runner.command, "--logHeapUsage"] };
    const output = assertPassed(await runUnder(withGc, { ...SUBJECT, ...Object.fromEntries(names) }));
    const sizes = [...output.matchAll(/(\d+) MB heap size/g)].map(([, size]) => Number(size));
    // Each realm holds 40 MB.
    assert.ok(sizes[5] - sizes[2] < 60, output);
  });
}

const check = testIf(!isLimited("otherRunners"), "only for node", shareOf(24));
const JEST = "node_modules/jest/bin/jest.js";

check("ts-jest compiles a test that mocks a file, with setup files that mock too", () =>
  inProject(
    {
      "package.json": "{}",
      "tsconfig.json": '{ "compilerOptions": { "module": "node16", "isolatedModules": true } }',
      "jest.config.json":
        '{ "preset": "ts-jest", "testRunner": "internal-mocker/jest", "setupFiles": ["./setup.js"] }',
      "setup.js": 'require("internal-mocker").MockerState.addCondition("node:os", "type", [], "set up");',
      "mailer.ts": 'export const LIMIT: number = 1;\nexport function send(): string { return "real"; }',
      "service.ts":
        'import { LIMIT, send } from "./mailer";\ninterface Unused {}\n\nexport const notify = (): string => [send(), LIMIT].join();',
      "a.test.ts": `import { type } from "node:os"; import { MockerState } from "internal-mocker"; import { modules } from "internal-mocker/modules";
          import { notify } from "./service";
          test("mocked", () => {
            MockerState.addCondition("./mailer.ts", "send", [], "fake");
            modules.override("./mailer.ts", { LIMIT: 2 });
            expect([notify(), type(), MockerState.getTraces("./mailer.ts", "send")[0].trace[0].line]).toStrictEqual(["fake,2", "set up", 4]);
          });`,
    },
    ({ run }) => assertPassed(run([JEST])),
  ),
);

check("without the setting, the error names it", () =>
  inProject(
    {
      "a.test.cjs": 'require("internal-mocker/clock"); test("a", () => {});',
      "b.test.js": 'import { clock } from "internal-mocker/clock"; test("b", () => { clock.freeze(0); });',
      "jest.config.json": '{ "transform": {} }',
    },
    ({ run }) => {
      for (const file of ["a.test", "b.test"])
        assert.match(
          run(["--experimental-vm-modules", JEST, file]).output,
          /testRunner: "internal-mocker\/jest"/,
        );
    },
  ),
);

check("a Jest whose loader has changed is an error", () =>
  inProject(
    {
      "older.cjs":
        'delete require("node:module").createRequire(require.resolve("jest"))("jest-runtime").default.prototype.teardown;',
      "jest.config.json": '{ "testRunner": "internal-mocker/jest" }',
      "a.test.cjs": 'test("a", () => {});',
    },
    ({ run }) =>
      assert.match(run(["--require", "./older.cjs", JEST]).output, /This version of Jest has no teardown/),
  ),
);

testIf(
  !isLimited("otherRunners"),
  "only for node",
  matrixShareOf(24),
)("audit and sweep reach Jest with its configuration unchanged", () =>
  inProject(
    {
      "package.json": "{}",
      "billing.js": "exports.day = () => [new Date().getDate(), Math.random()][0];",
      "a.test.js": 'test("a", () => expect(require("./billing").day()).not.toBe(31));',
      "b.test.js":
        '/** @jest-environment jsdom */\ntest("b", () => expect(require("./billing").day()).not.toBe(31));',
    },
    ({ cli }) => {
      const command = ["--", runtime.binary, JEST, "--maxWorkers=2"];
      const { findings } = JSON.parse(cli(["audit", "--json", ...command]).stdout);
      assert.deepEqual(findings.map(({ file, line, kind }) => [file, line, kind]).sort(), [
        ["billing.js", 1, "random"],
        ["billing.js", 1, "time"],
      ]);
      assert.match(cli(["sweep", "--at", "2031-01-31 12:00", ...command]).output, /Tests: +2 failed/);
      assert.equal(cli(["sweep", "--at", "2031-01-30 12:00", ...command]).status, 0);
    },
  ),
);
