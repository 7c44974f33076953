import assert from "node:assert/strict";
import { test } from "node:test";
import { assertPassed } from "../../support/checks.js";
import { eachRunner, inUntouchedProject, json, node, PLAIN } from "../../support/commands.js";
import { withDnsServer } from "../../support/dns-server.js";
import { fixture, lineOf } from "../../support/fixtures.js";
import { filesOf, inProject } from "../../support/project.js";
import { runtime } from "../../support/runtimes.js";
import { matrixShareOf, shareOf } from "../../support/shares.js";
import { testOn } from "../../support/skips.js";

const placesIn = ({ findings }) => findings.map(({ file, line, call }) => `${file}:${line} ${call}`);

test("audit locates both planted bugs, under their causes, with one pin for each", () =>
  inProject(filesOf("examples/flaky-billing"), ({ cli }) => {
    const result = json(cli, "audit", ["--", ...PLAIN]);
    assert.equal(result.exitCode, 1);
    assert.deepEqual(placesIn(result), [
      "billing.js:5 Date",
      "billing.js:11 Math.random",
      "billing.test.js:6 Date",
    ]);
    assert.match(
      cli(["audit", "--", ...PLAIN], { on: node }).stdout,
      /^The real clock\n {2}billing\.js:5 {2}1x Date\n {2}billing\.test\.js:6 .*\n {2}pin: clock\.freeze/,
    );
  }));

shareOf(26)(
  "a compiled file's finding has its line in the source, and graceful-fs's own clock is none",
  () => {
    const map = btoa(JSON.stringify({ version: 3, sources: ["source.ts"], names: [], mappings: "AAMA" }));
    return inProject(
      {
        "node_modules/ts-node/register.js": "",
        "built.cjs": `exports.now = () => Date.now();\n//# sourceMappingURL=data:application/json;base64,${map}`,
        "a.test.cjs": `require("ts-node/register");
        const { now } = require("./built.cjs"), fs = require("graceful-fs");
        require("node:test")("reads", () => { fs.closeSync(fs.openSync("package.json")); now(); });`,
      },
      ({ cli }) =>
        assert.deepEqual(placesIn(json(cli, "audit", ["--", node.binary, "--test"])), [
          "source.ts:7 Date.now",
        ]),
    );
  },
);

const DEPENDENT = fixture("flaky/audit/dependency.js");

test("a dependency's call is charged to the project's line, and comes after the project's own", () =>
  inProject(
    {
      "node_modules/tempy/package.json": '{ "type": "module", "exports": "./index.js" }',
      "node_modules/tempy/index.js": "export const temporaryFile = () => String(Math.random());",
      "a.test.js": DEPENDENT,
    },
    ({ cli }) =>
      withDnsServer({}, (port) => {
        const { groups } = json(cli, "audit", ["--", runtime.binary, ...runtime.test()], {
          SERVER: `127.0.0.1:${port}`,
        });
        assert.deepEqual(
          groups.map(({ cause, via, findings: [{ line, count, subject }] }) => [
            cause,
            line,
            count,
            via ?? subject,
          ]),
          [
            ["dns", lineOf(DEPENDENT, "resolve4"), 1, "api.test"],
            ["missing", lineOf(DEPENDENT, "/nowhere"), 1, "/nowhere"],
            ["random", lineOf(DEPENDENT, "v4()"), 2, "uuid"],
          ],
        );
      }),
  ));

matrixShareOf(22)("each pin, once pasted, ends its findings and leaves the test passing", () =>
  inProject({}, ({ run, cli, write }) => {
    const text = fixture("flaky/audit/pins.js");
    const audit = (imports, lines) => {
      write("a.test.js", imports + text.replace('test("a", async () => {', (start) => start + lines));
      return json(cli, "audit", ["--", runtime.binary, ...runtime.test()]);
    };
    const { groups } = audit("", "");
    assert.deepEqual(
      groups.map(({ cause }) => cause),
      ["date", "elapsed", "random", "read", "missing", "write"],
    );
    for (const { cause, pin } of groups) {
      const after = audit(pin.import, pin.line);
      assert.deepEqual(
        [after.suitePassed, after.groups.some((group) => group.cause === cause)],
        [true, false],
        pin.line,
      );
    }
    assertPassed(run(runtime.test()));
  }),
);

for (const runner of eachRunner) {
  test(`${runner.name}: the runner's calls and a test's temporary folder are no findings, and a real one has its line`, () => {
    const text = fixture("flaky/audit/scratch-folder.js", { runner });
    return inUntouchedProject(runner, { "a.test.js": text }, ({ cli }, command) => {
      const result = json(cli, "audit", ["--", ...command]);
      assert.deepEqual(
        [result.suitePassed, ...placesIn(result)],
        [true, `a.test.js:${lineOf(text, "Date.now()")} Date.now`],
        result.output,
      );
    });
  });
}

shareOf(24)("a long loop is counted in full, and only some of its calls have their stacks read", () =>
  inProject({ "a.test.js": fixture("flaky/audit/hot-loop.js") }, ({ cli }) => {
    const { findings } = json(cli, "audit", ["--", runtime.binary, ...runtime.bareTest]);
    assert.deepEqual(
      findings.map(({ line, count, isSampled }) => [line, count, isSampled]),
      [[4, 20_000, true]],
    );
  }),
);

(runtime.family === "node" ? matrixShareOf(26) : testOn("node"))(
  "a DOM's own readings are no findings, and one that a test asks it for is",
  () => {
    const text = fixture("flaky/audit/dom.js");
    return inProject({ "a.test.js": text }, ({ cli }) => {
      const { findings, output } = json(cli, "audit", ["--", runtime.binary, "a.test.js"]);
      assert.deepEqual(
        findings.map(({ line }) => line),
        [lineOf(text, "performance.now")],
        output,
      );
    });
  },
);

testOn("deno", "bun")("a line of TypeScript is that of the source, where the runtime compiles it", () => {
  const text = `import { test } from "node:test";
    interface Entry {
      at: number;
    }

    test("a", () => {
      const entry: Entry = { at: Date.now() };

      console.log(entry);
    });`;
  return inProject({ "a.test.ts": text }, ({ cli }) => {
    const result = json(cli, "audit", ["--", runtime.binary, ...runtime.bareTest]);
    assert.deepEqual(placesIn(result), [`a.test.ts:${lineOf(text, "Date.now")} Date.now`], result.output);
  });
});
