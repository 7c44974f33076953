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

const NAMES = {
  "log.cjs": `function log() { return "real"; } log.child = () => "real"; module.exports = log; log.default = log; log.log = log;`,
  "client.cjs": `class Client { get() { return "real"; } } module.exports = Client;
    for (const key of ["default", "Client"]) Object.defineProperty(Client, key, { enumerable: true, get: () => Client });`,
  "both.js": 'export const helper = () => "real"; export default { helper };',
  "user.cjs": `const log = require("./log.cjs"), Client = require("./client.cjs"), compiled = require("./client.cjs");
    exports.logs = () => [log(), log.default(), log.log()]; exports.child = () => log.child();
    exports.clients = () => [new Client().id, new compiled.default().id]; exports.get = () => new Client().get();`,
};

const NAME_TESTS = `import assert from "node:assert/strict"; import { MockerState } from "internal-mocker";
  import user from "./user.cjs"; import both from "./both.js";
  test("default", () => { MockerState.addCondition("./log.cjs", "default", [], 1); assert.deepEqual(user.logs(), [1, 1, 1]); });
  test("log", () => { MockerState.addCondition("./log.cjs", "log", [], 2); assert.deepEqual(user.logs(), [2, 2, 2]); });
  test("default.child", () => { MockerState.addCondition("./log.cjs", "default.child", [], 3); assert.equal(user.child(), 3); });
  test("child", () => { MockerState.addCondition("./log.cjs", "child", [], 4); assert.equal(user.child(), 4); });
  test("class", () => { MockerState.addCondition("./client.cjs", "default", [], { id: 5 }); assert.deepEqual(user.clients(), [5, 5]); });
  test("Client", () => { MockerState.addCondition("./client.cjs", "Client", [], { id: 6 }); assert.deepEqual(user.clients(), [6, 6]); });
  test("method", () => { MockerState.addCondition("./client.cjs", "default.prototype.get", [], 7); assert.equal(user.get(), 7); });
  test("named method", () => { MockerState.addCondition("./client.cjs", "Client.prototype.get", [], 8); assert.equal(user.get(), 8); });
  test("default.helper", () => { MockerState.addCondition("./both.js", "default.helper", [], 9); assert.equal(both.helper(), 9); });
  test("helper", () => { MockerState.addCondition("./both.js", "helper", [], 10); assert.equal(both.helper(), 10); });
  test("real", () => assert.deepEqual([...user.logs(), user.child(), user.get(), both.helper()], Array(6).fill("real")));`;

for (const runner of runners)
  test(`${runner.name}: a function is one, by whichever of its names a test mocks it`, async () => {
    assertPassed(await runUnder(runner, { ...NAMES, "a.test.js": `${runner.imports} ${NAME_TESTS}` }));
  });
