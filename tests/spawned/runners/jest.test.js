import assert from "node:assert/strict";
import { test } from "node:test";
import { assertPassed } from "../../support/checks.js";
import { fixture } from "../../support/fixtures.js";
import { isLimited } from "../../support/limits.js";
import { inProject } from "../../support/project.js";
import { runners, runUnder } from "../../support/runners.js";
import { runtime } from "../../support/runtimes.js";
import { matrixShareOf, shareOf } from "../../support/shares.js";
import { matrixTest, testIf } from "../../support/skips.js";

const SUBJECT = {
  "src/mailer.js":
    'export const send = () => "real";\nexport const sign = () => "real";\nexport const unused = () => 1;\n',
  "src/service.js": 'import { send, sign } from "~/mailer.js"; export const both = () => [send(), sign()];',
};

for (const runner of runners.filter(({ kind }) => kind === "jest")) {
  test(`${runner.name}: Jest's mocks, timers, snapshots and matchers work beside us`, async () => {
    const files = {
      ...runner.files,
      ...SUBJECT,
      "a.test.js": fixture("runners/jest/own-features.js", { runner, isCompiled: runner.isCompiled }),
      "b.test.js": fixture("runners/jest/concurrent.js", { runner }),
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
    const text = fixture("runners/jest/timeouts.js", { runner });
    const { output } = await runUnder(runner, { "a.test.js": text, "b.test.js": runner.dom("jsdom") + text });
    assert.match(output, /Tests: +2 failed, 2 passed/);
    assert.match(output, /Exceeded timeout of 50 ms/);
  });

  // Jest itself keeps the realms that ran ES modules.
  if (!runner.command.includes("-i") || !runner.isCompiled) continue;
  matrixTest(`${runner.name}: a finished file's realm can be collected`, async () => {
    const text = fixture("runners/jest/ballast.js", { runner });
    const names = [..."abcdef"].map((name) => [`${name}.test.js`, text]);
    const withGc = { ...runner, command: ["--expose-gc", ...runner.command, "--logHeapUsage"] };
    const output = assertPassed(await runUnder(withGc, { ...SUBJECT, ...Object.fromEntries(names) }));
    const sizes = [...output.matchAll(/(\d+) MB heap size/g)].map(([, size]) => Number(size));
    // Each realm holds 40 MB.
    assert.ok(sizes[5] - sizes[2] < 60, output);
  });
}

const check = testIf(!isLimited("otherRunners"), "only for node", shareOf(24));
const slowCheck = testIf(!isLimited("otherRunners"), "only for node", matrixShareOf(24));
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
      "a.test.ts": fixture("runners/jest/ts-jest.ts"),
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

slowCheck("audit and sweep reach Jest with its configuration unchanged", () =>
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
