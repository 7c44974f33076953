import { test } from "node:test";
import { assertPassed, MODULES } from "../support/checks.js";
import { runners, runUnder } from "../support/runners.js";

const FILES = {
  "leaf.js": `export const LIMIT = 1, send = () => "real"; export class Box {}`,
  "star.js": 'export * from "./leaf.js";',
  "index.js": 'export { Box, LIMIT, send } from "./star.js";',
  "mailer.js": `export class Mailer { send() { return "real"; } } export const mailer = new Mailer();
    export const frozen = Object.freeze({ send: () => "real" }); import * as all from "./leaf.js"; export { all };`,
  "late.js": 'export const frozen = Object.freeze({ send: () => "real" });',
};

const TESTS = `${MODULES} import assert from "node:assert/strict"; import { MockerState } from "internal-mocker";
  import { Box, LIMIT, send } from "./index.js"; import * as leaf from "./leaf.js";
  const seen = () => [LIMIT, send(), new Box().id];
  const real = () => assert.deepEqual(seen(), [1, "real", undefined]);
  test("a file that exports again is mocked for its own importers", () => {
    modules.override("./star.js", { LIMIT: 2 });
    MockerState.addCondition("./index.js", "send", [], "index");
    MockerState.addCondition("./index.js", "Box", [], { id: 2 });
    assert.deepEqual([seen(), leaf.LIMIT, leaf.send()], [[2, "index", 2], 1, "real"]);
    modules.override("./index.js", { LIMIT: 3 });
    assert.equal(LIMIT, 3);
  });
  test("real again", real);
  test("the file that defines them is mocked through those", () => {
    modules.override("./leaf.js", { LIMIT: 4 });
    MockerState.addCondition("./leaf.js", "send", [], "leaf");
    MockerState.addCondition("./leaf.js", "Box", [], { id: 4 });
    assert.deepEqual(seen(), [4, "leaf", 4]);
  });
  test("real at last", real);
  import { all, frozen, mailer } from "./mailer.js";
  for (const name of ["mailer.send", "Mailer.prototype.send"])
    test(name, () => {
      assert.equal(mailer.send(), "real");
      MockerState.addCondition("./mailer.js", name, [], name);
      assert.equal(mailer.send(), name);
    });
  test("a member that can't be replaced is an error, whose remedy works", async () => {
    const error = { code: "UNSUPPORTED", message: /read-only.*modules.override/ };
    assert.throws(() => MockerState.addCondition("./mailer.js", "frozen.send", [], "x"), error);
    modules.override("./mailer.js", { frozen: { send: () => "x" } });
    assert.equal(frozen.send(), "x");
    MockerState.addCondition("./late.js", "frozen.send", [], "x");
    await assert.rejects(import("./late.js"), /read-only/);
  });
  test("a namespace's member is mocked, or refused", () => {
    try {
      MockerState.addCondition("./mailer.js", "all.send", [], "x");
    } catch (error) {
      assert.match(error.message, /member of a namespace.*the file that defines it/);
      MockerState.addCondition("./leaf.js", "send", [], "x");
    }
    assert.equal(all.send(), "x");
  });`;

for (const runner of runners)
  test(`${runner.name}: a mock reaches an export that is passed on, or that is a member of another`, async () => {
    assertPassed(await runUnder(runner, { ...FILES, "a.test.js": `${runner.imports} ${TESTS}` }));
  });
