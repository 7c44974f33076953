import assert from "node:assert/strict";
import { test } from "node:test";
import { assertPassed, HEAD, passedIn } from "../../../support/checks.js";
import { fixture } from "../../../support/fixtures.js";
import { isLimited } from "../../../support/limits.js";
import { inProject } from "../../../support/project.js";
import { runners } from "../../../support/runners.js";
import { runtime } from "../../../support/runtimes.js";
import { matrixShareOf } from "../../../support/shares.js";
import { matrixTest } from "../../../support/skips.js";

const IMPORT = 'import { deprecations } from "internal-mocker/deprecations";';
const setup = (options = "{}") => `${IMPORT} deprecations.configure(${options});`;

const PROJECT = {
  "node_modules/old/package.json": '{ "name": "old", "main": "index.js" }',
  "node_modules/old/index.js":
    'exports.read = require("util").deprecate(() => 1, "old.read() is going", "OLD1");',
  "node_modules/middle/package.json": '{ "name": "middle", "main": "index.js" }',
  "node_modules/middle/index.js": 'exports.use = () => [require("old").read()];',
  "own.js": 'export function own() { process.emitWarning("own() is going", "DeprecationWarning"); }',
  "a.test.js": fixture("fakes/deprecations/causes.js"),
  "b.test.js": `${HEAD} import old from "old"; test("second", () => { old.read(); });`,
};

const lastSummary = (output) =>
  output
    .replace(/^# /gm, "")
    .split(/^Deprecations.*\n/m)
    .at(-1);
const runWith = (options, fn, files = {}) =>
  inProject({ ...PROJECT, "setup.js": setup(options), ...files }, (project) =>
    fn(
      () =>
        project.run([...runtime.inRunner(["internal-mocker/deprecations"]), ...runtime.test(["./setup.js"])]),
      project,
    ),
  );

test("the summary is grouped by cause, message and test, with the counts of all files", () =>
  runWith("{ stackFor: /own/ }", (run) => {
    const output = assertPassed(run());
    if (!isLimited("oneSummary")) assert.equal(output.match(/^Deprecations/gm).length, 1, output);
    const expected = [
      "self \\(1\\)",
      "1x own\\(\\) is going",
      "1x in first",
      "at own \\(own.js:1:\\d+\\)",
      "[\\s\\S]*direct \\(3\\)",
      "3x \\[OLD1\\] old.read\\(\\) is going",
      "2x in first",
      "1x in second",
      "indirect \\(1\\)",
      "1x .*",
      "1x in first",
      "legacy \\(1\\)",
    ];
    assert.match(lastSummary(output), new RegExp(expected.join("\\s+")));
    assert.match(output, /no deprecation/);
  }));

matrixTest(
  "a limit that only the files together pass fails the run, with or without the runner's own process",
  async () => {
    await runWith("{ max: { direct: 3, total: 5 } }", (run) => assertPassed(run()));
    await runWith("{ max: { direct: 2 } }", (run, project) => {
      for (const { status, output } of [run(), project.run(runtime.test(["./setup.js"]))]) {
        assert.notEqual(status, 0, output);
        assert.match(output, /Too many deprecations: 3 direct, and the limit is 2/);
      }
    });
  },
);

matrixShareOf(26)("a baseline lets the known ones pass and no more, and a damaged one is a clear error", () =>
  runWith(
    '{ max: { total: 0 }, baseline: "known.json", writeBaseline: true, logFile: "log.txt" }',
    (run, { read, write }) => {
      assert.doesNotMatch(assertPassed(run()), /^Deprecations/m);
      assert.match(read("log.txt"), /5 known from known\.json/);
      const baseline = read("known.json");
      assert.deepEqual(JSON.parse(baseline).deprecations[0], {
        group: "direct",
        message: "old.read() is going",
        test: "first",
        count: 2,
      });
      write("setup.js", setup('{ max: { total: 0 }, baseline: "known.json" }'));
      write("known.json", `\uFEFF${baseline.replaceAll("\n", "\r\n")}`);
      assertPassed(run());
      const damaged = [
        [baseline.replace('"count": 2', '"count": 1'), /1 total, and the limit is 0/],
        [baseline.slice(0, 50), /known\.json isn't valid JSON/],
        [baseline.replace('"version": 1', '"version": 2'), /is of format 2/],
        [baseline.replace('"test"', '"tset"'), /in entry 1/],
      ];
      for (const [text, message] of damaged) {
        write("known.json", text);
        const { status, output } = run();
        assert.notEqual(status, 0);
        assert.match(output, message);
      }
    },
  ),
);

for (const runner of runners) {
  test(`${runner.name}: a test can expect a deprecation, and fails if it doesn't come`, () =>
    inProject(
      {
        ...runner.files,
        "a.test.js": fixture("fakes/deprecations/expected.js", { runner }),
      },
      ({ run }) => {
        const { status, output } = run(runner.command);
        assert.notEqual(status, 0);
        assert.ok(passedIn(output) >= 2, output);
        assert.match(output, /like .never. was expected, and there were only: .going soon./);
        assert.match(output, /self \(1\)/);
      },
    ));
}

test("a real package's deprecation is direct, and nothing is collected without the import", () =>
  inProject(
    { "setup.js": IMPORT, "main.js": 'import LRU from "lru-cache-7"; new LRU({ max: 1 }).del("key");' },
    ({ run }) => {
      assert.match(
        run([...runtime.run(["./setup.js"]), "main.js"]).output,
        /^Deprecations\ndirect \(1\)\n {2}1x \[LRU_CACHE_METHOD_del\]/,
      );
      assert.match(run([...runtime.run(), "main.js"]).output, /DeprecationWarning: The del method/);
    },
  ));
