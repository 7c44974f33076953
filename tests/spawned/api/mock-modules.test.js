import assert from "node:assert/strict";
import { test } from "node:test";
import { assertPassed } from "../../support/checks.js";
import { fixture } from "../../support/fixtures.js";
import { isLimited } from "../../support/limits.js";
import { filesOf, inProject } from "../../support/project.js";
import { runners, runUnder } from "../../support/runners.js";
import { runtime } from "../../support/runtimes.js";
import { matrixTest, testIf } from "../../support/skips.js";

const project = Object.fromEntries(
  Object.entries(filesOf("tests/fixtures/api/mock/project")).map(([name, text]) => [
    name.replace(/^packages/, "node_modules"),
    text,
  ]),
);
for (const name of ["bundled", "compiled"])
  project[`node_modules/${name}/package.json`] = JSON.stringify({ name });

/** Runs these suites, in this order where they share a process. None is to get a warning. */
async function passQuietly(runner, names) {
  const isSupported = !isLimited("ownCallsOfCommonJs");
  const suites = names.map((name, index) => [
    `${index}-${name}.test.js`,
    fixture(`api/mock/${name}.js`, { runner, isSupported }),
  ]);
  const output = assertPassed(await runUnder(runner, { ...project, ...Object.fromEntries(suites) }));
  assert.doesNotMatch(output, /internal-mocker: /);
}

for (const runner of runners) {
  test(`${runner.name}: imports are mocked with no string, and modules are replaced whole for one file`, () =>
    passQuietly(runner, ["imports", "beside-neighbours", "neighbour", "whole", "factory"]));

  matrixTest(`${runner.name}: CommonJS, packages and a factory that comes too late`, async () => {
    await passQuietly(runner, ["packages"]);
    await passQuietly(runner, ["own-calls-required", "late-factory", "saved-object"]);
  });
}

const FILLING = '(function (Kind) { Kind[Kind["Low"] = 0] = "Low"; Kind["Root"] = "root"; })';
const NEVER_RUNS = 'throw new Error("The real module ran.");';

test("a replaced module keeps what TypeScript declares, in its source and compiled", () =>
  inProject(
    {
      "kinds.ts": `import { Kind as Compiled } from "./kinds-bundled.js"; export enum Kind { Low, Root = "root" }
        export const USUAL = [Kind.Root, Compiled.Low + 1], TOKEN = Symbol.for("store");
        export abstract class Store { abstract open(): void; find(id: number): string; find() { return "real"; } } ${NEVER_RUNS}`,
      "kinds-bundled.js": `var Kind = ((Kind2) => { Kind2[Kind2["Low"] = 0] = "Low"; Kind2["Root"] = "root"; return Kind2; })(Kind || {});
        export { Kind }; ${NEVER_RUNS}`,
      "kinds-compiled.cjs": `exports.Store = exports.Kind = void 0; var Kind; ${FILLING}(Kind || (exports.Kind = Kind = {}));
        class Store { find() {} } exports.Store = Store;
        (function (Store) { Store.open = () => {}; })(Store || (exports.Store = Store = {})); ${NEVER_RUNS}`,
      "kinds-older.cjs": `var Kind; ${FILLING}(Kind = exports.Kind || (exports.Kind = {})); ${NEVER_RUNS}`,
      "a.test.js": fixture("api/mock/typed.js", { runner: runners[0] }),
    },
    ({ run }) => assertPassed(run(runtime.test(runtime.family === "node" ? ["tsx"] : []))),
  ));

testIf(
  runtime.family !== "bun",
  "Bun counts the added line",
  matrixTest,
)("ownCalls leaves a module's coverage as it is", async () => {
  const suite = fixture("api/mock/coverage.js");
  const rows = [];
  for (const text of [suite, suite.replace(", { ownCalls: true }", "")]) {
    const coverage = runtime.family === "deno" ? "--coverage" : "--experimental-test-coverage";
    const output = assertPassed(await runUnder(runners[0], { ...project, "a.test.js": text }, [coverage]));
    rows.push(/prices\.js *\|.*/.exec(output)[0]);
  }
  assert.equal(rows[0], rows[1]);
  assert.match(rows[0], /\| +[1-9]\d\.\d/);
});
