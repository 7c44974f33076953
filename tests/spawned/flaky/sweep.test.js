import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { test } from "node:test";
import { assertPassed } from "../../support/checks.js";
import { eachRunner, inUntouchedProject, json, node, PLAIN, runPrinted } from "../../support/commands.js";
import { fixture } from "../../support/fixtures.js";
import { filesOf, inFolder, inProject } from "../../support/project.js";
import { runtime } from "../../support/runtimes.js";
import { matrixShareOf, shareOf } from "../../support/shares.js";
import { testOn } from "../../support/skips.js";

/** The sweep itself runs on an ordinary day, since some of these suites fail anyway on others. */
const TODAY = {
  INTERNAL_MOCKER_NOW: "2030-06-05",
  NODE_OPTIONS: "--import internal-mocker/register",
  TZ: "UTC",
};
const HEAD = 'import assert from "node:assert/strict"; import { test } from "node:test";';
/** On Node, a test file is a program too, and starts sooner that way. */
const QUICK = runtime.family === "node" ? [runtime.binary, "a.test.js"] : PLAIN;

const causesIn = ({ findings }) =>
  findings.map(({ cause, tests }) => [cause, ...tests.map(({ name }) => name)]);

matrixShareOf(22)("sweep finds the example's two bugs, and its commands repeat them", () =>
  inProject(filesOf("examples/flaky-billing"), ({ cli, options }) => {
    const { exitCode, findings, finds, output } = json(
      cli,
      "sweep",
      ["--seeds", "10", "--zones", "", "--", ...PLAIN],
      TODAY,
    );
    assert.equal(exitCode, 1);
    assert.match(output, /\[1\/17\] (pass|FAIL) {2}seed 1/);
    assert.deepEqual(
      findings.map(({ tests, reproduced }) => [tests[0].file, tests[0].name, reproduced]).sort(),
      [
        ["billing.test.js", "invoice numbers have four digits", true],
        ["billing.test.js", "the next invoice is in the next month", true],
      ],
    );
    for (const { command, tests } of findings) {
      const again = runPrinted(command, options());
      const [{ name }] = tests;
      assert.match(
        again.output,
        new RegExp(`(not ok \\d+ -|✖|\\(fail\\)) .*${name}|${name} \\.\\.\\. FAILED`),
      );
      assert.equal(again.status, 1);
    }
    assert.ok(finds.some(({ label }) => label === "31 January"));
    assert.deepEqual(
      finds.filter(({ label }) => /year|leap|30-day/.test(label)),
      [],
    );
  }),
);

matrixShareOf(26)(
  "the failures of one cause are one finding, and a test that fails always is listed apart",
  () =>
    inProject(
      {
        "a.test.js": fixture("flaky/sweep/causes.js"),
      },
      ({ cli }) => {
        const zones = "Asia/Tokyo,America/Lima,Pacific/Pago_Pago";
        const result = json(
          cli,
          "sweep",
          ["--seeds", "1", "--zones", zones, "--jobs", "2", "--", ...QUICK],
          TODAY,
        );
        assert.deepEqual(causesIn(result).sort(), [
          ["in any zone but UTC", "one", "two"],
          ["in zones west of UTC", "west"],
          ["on the 31st", "day"],
        ]);
        assert.deepEqual([result.exitCode, result.broken], [1, [{ file: "a.test.js", name: "broken" }]]);
      },
    ),
);

matrixShareOf(22)(
  "a suite is tried on other dates before it counts as failing anyway, and one that times things is no find",
  () =>
    inProject({}, ({ cli, write }) => {
      const sweep = (body) => {
        write("a.test.js", `${HEAD} test("a", async () => { ${body} });`);
        return json(cli, "sweep", ["--seeds", "1", "--zones", "", "--", ...QUICK], { TZ: "UTC" });
      };
      const broken = sweep("assert.fail();");
      assert.deepEqual([broken.exitCode, broken.status, broken.finds], [3, "fails anyway", []]);
      const today = sweep(`assert.ok(Math.abs(Date.now() - ${Date.now()}) > 600_000);`);
      assert.match(`${today.exitCode} ${causesIn(today)}`, /^1 today, and not on .*,a$/);
      const timed = sweep(
        "const start = Date.now(); await new Promise((go) => setTimeout(go, 3)); assert.ok(Date.now() > start);",
      );
      assert.deepEqual([timed.exitCode, timed.status], [0, "clean"], timed.output);
    }),
);

test("a suite keeps the zone that it sets, and never finds the temporary files of a run with the same seed", () =>
  inProject(
    {
      "a.test.js": fixture("flaky/sweep/zone-and-files.js"),
    },
    ({ cli }) => {
      const args = ["sweep", "--zone", "America/Lima", "--seed", "1", "--", "env", "TZ=Asia/Tokyo", ...QUICK];
      for (let round = 0; round < 2; round++) assertPassed(cli(args, { on: node }));
    },
  ));

shareOf(24)("a build step that took the settings doesn't count for tests that didn't", () =>
  inProject({ "build.js": "", "a.test.js": `${HEAD} test("a", () => {});` }, ({ cli }) => {
    const script = `'${node.binary}' build.js && env -u NODE_OPTIONS '${node.binary}' --test`;
    const { status, output } = cli(["sweep", "--seeds", "1", "--", "sh", "-c", script], { on: node });
    assert.equal(status, 2, output);
    assert.match(output, /ran no test in a process that took the settings/);
  }),
);

matrixShareOf(22)("a runner that gets a NODE_OPTIONS of its own is reached, or that is an error", () =>
  inProject(
    {
      // As cross-env and npm start their commands.
      "start.js": fixture("flaky/sweep/own-options.js"),
      "a.test.js": `${HEAD} test("a", () => console.log(new Date().getUTCFullYear(), process.env.NODE_OPTIONS.endsWith(" --no-warnings")));`,
    },
    ({ cli }) => {
      const sweep = (LINE) =>
        cli(
          [
            "sweep",
            "--at",
            "2031-01-31T12:00:00Z",
            "--",
            node.binary,
            "start.js",
            ...(LINE ? ["shell"] : []),
          ],
          { on: node, env: { LINE } },
        );
      const runner = `'${node.binary}' --test`;
      assert.match(sweep().output, /2031 true/);
      assert.match(sweep(`NODE_OPTIONS="$NODE_OPTIONS --no-warnings" ${runner}`).output, /2031 true/);
      const { status, output } = sweep(`${runner} && NODE_OPTIONS=--no-warnings ${runner}`);
      assert.equal(status, 2, output);
      assert.match(output, /starts node --test with a NODE_OPTIONS of its own/);
      const exported = (value) => sweep(`${runner} && export NODE_OPTIONS=${value}; ${runner}`).output;
      assert.match(exported("--no-warnings"), /starts node --test with a NODE_OPTIONS of its own/);
      assert.match(exported('"$NODE_OPTIONS --no-warnings"'), /2031 true/);
    },
  ),
);

for (const runner of eachRunner) {
  test(`${runner.name}: sweep sets the date, the zone and the seed of a suite that isn't set up`, () => {
    const text = `${runner.imports} import assert from "node:assert/strict"; import { randomUUID } from "node:crypto";
      test("a", () => console.log("saw", new Date().toISOString(), new Date().getHours(), Math.random(), randomUUID()));`;
    return inUntouchedProject(runner, { "a.test.js": text }, async ({ cli, run, root }, command) => {
      const flags = ["--at", "2031-01-31T12:00:00Z", "--zone", "Asia/Tokyo", "--seed", "7"];
      const args = ["sweep", ...flags, "--", ...command];
      const first = cli(args, { on: node }).output;
      // As npx runs a package that the project hasn't installed.
      const second = await inFolder((cache) => {
        const fetched = path.join(cache, "node_modules/internal-mocker");
        // Another Vitest beside the package must not be taken for the project's.
        fs.mkdirSync(path.join(cache, "node_modules/vitest"), { recursive: true });
        fs.writeFileSync(path.join(cache, "node_modules/vitest/index.js"), "");
        fs.renameSync(path.join(root, "node_modules/internal-mocker"), fetched);
        return run([path.join(fetched, "dist/cli.js"), ...args], { on: node }).output;
      });
      assert.match(first, /saw 2031-01-31T12:00:00.000Z 21 0\.\d+ /);
      assert.equal(/saw 2.*/.exec(second)?.[0], /saw 2.*/.exec(first)[0], second);
    });
  });
}

(runtime.family === "node" ? matrixShareOf(24) : testOn("node"))(
  "a run keeps little of its output, tells of a replayed task, and has a short temporary path",
  () =>
    inProject({ "a.test.js": fixture("flaky/sweep/loud.js") }, ({ run, root }) => {
      const flags = [
        "--max-old-space-size=48",
        "node_modules/internal-mocker/dist/cli.js",
        "sweep",
        "--seed",
        "1",
      ];
      const { status, output } = run([...flags, "--", ...QUICK], { on: node });
      assert.equal(status, 0, output.slice(-2000));
      assert.ok(output.includes("Turborepo took a task from its cache"));
      assert.ok(/^temporary (.*)/m.exec(output)[1].length <= `${root}/.tmp/123456`.length);
    }),
);
