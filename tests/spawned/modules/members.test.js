import assert from "node:assert/strict";
import { test } from "node:test";
import { assertPassed, HEAD, MODULES, passes } from "../../support/checks.js";
import { isLimited } from "../../support/limits.js";
import { runners, runUnder } from "../../support/runners.js";
import { matrixTest, testUnlessLimited } from "../../support/skips.js";

/** Jest and Vitest are slow to start. */
const testUnder = ({ kind }) => (kind ? matrixTest : test);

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
  testUnder(runner)(
    `${runner.name}: a mock reaches an export that is passed on, or that is a member of another`,
    async () => {
      assertPassed(await runUnder(runner, { ...FILES, "a.test.js": `${runner.imports} ${TESTS}` }));
    },
  );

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
  testUnder(runner)(
    `${runner.name}: a function is one, by whichever of its names a test mocks it`,
    async () => {
      assertPassed(await runUnder(runner, { ...NAMES, "a.test.js": `${runner.imports} ${NAME_TESTS}` }));
    },
  );

const TAKEN = {
  "db.cjs": `exports.Pool = class Pool {}; exports.LIMIT = 1;
    exports.Store = class Store { static open() { return names.get(this); } }; const names = new Map([[exports.Store, "real"]]);`,
  "client.cjs": `class Client {} module.exports = Client;
    Object.defineProperty(Client, "default", { enumerable: true, get: () => Client });`,
  "default.js": 'import db from "./db.cjs"; const { Pool } = db; export const make = () => new Pool();',
  "whole.js":
    'import Client from "./client.cjs"; import * as db from "./db.cjs"; export const make = () => [new Client(), new db.Pool()];',
  "namespace.js": 'import * as db from "./db.cjs"; const P = db.Pool; export const make = () => new P();',
  "required.cjs": `const db = require("./db.cjs"); const { Pool, Store, LIMIT } = db; class Own extends db.Pool {}
    const Client = require("./client.cjs").default;
    exports.make = () => [new Pool(), new Own(), new Client()]; exports.open = () => Store.open(); exports.limit = () => LIMIT;`,
};

const TAKEN_TESTS = `${MODULES} import assert from "node:assert/strict"; import { MockerState } from "internal-mocker";
  import * as byDefault from "./default.js"; import * as byNamespace from "./namespace.js"; import required from "./required.cjs";
  import * as whole from "./whole.js";
  const ids = () => [byDefault.make(), byNamespace.make(), ...required.make(), ...whole.make()].map(({ id }) => id);
  test("mocked", () => {
    MockerState.addCondition("./db.cjs", "Pool", [], { id: 1 });
    MockerState.addCondition("./client.cjs", "default", [], { id: 2 });
    assert.deepEqual(ids(), [1, 1, 1, 1, 2, 2, 1]);
  });
  test("overridden", () => {
    assert.throws(() => modules.override("./db.cjs", { LIMIT: 2 }), /required.cjs, which copied or extended its value/);
    assert.throws(() => modules.override("./db.cjs", { Pool: class {} }), /required.cjs, which copied or extended/);
    modules.override("./db.cjs", { Store: class { static open() { return "other"; } } });
    assert.equal(required.open(), "other");
  });
  test("real", () => assert.deepEqual([...ids(), required.open()], [...Array(7).fill(undefined), "real"]));`;

for (const runner of runners)
  testUnder(runner)(
    `${runner.name}: a class that an importer took from the module's object as it loaded is mocked`,
    async () => {
      assertPassed(await runUnder(runner, { ...TAKEN, "a.test.js": `${runner.imports} ${TAKEN_TESTS}` }));
    },
  );

const IDLE = {
  "db.cjs": `class Repo {} class Shared {} class Passed {} class Counter { static#count = 1; static read() { return this.#count; } }
    class Db { #size = 2; size() { return this.#size; } }
    module.exports = Object.assign(new Db(), { Repo, Shared, Passed, Counter, known: new Set([Repo, Shared, Passed]) });`,
  "config.cjs": "module.exports = Object.freeze({ PORT: 80 });",
  "index.cjs": 'exports.Passed = require("./db.cjs").Passed;',
  "user.cjs": `"use strict"; const db = require("./db.cjs"), config = require("./config.cjs"), { Passed } = require("./index.cjs");
    const { Repo, Counter } = db; let last;
    exports.facts = () => [db.known.has(db.Repo), db.known.has(Passed), Counter.read(), db.size(), Reflect.set(config, "PORT", 1)];
    exports.port = () => last = config.PORT;`,
  "user.js": `import db from "./db.cjs";
    export const Shared = db.Shared, isKnown = (Class) => db.known.has(Class);`,
};

const IDLE_TESTS = `${MODULES} import assert from "node:assert/strict"; import { MockerState } from "internal-mocker";
  import user from "./user.cjs"; import { isKnown, Shared } from "./user.js";
  test("names them", () => {
    ${["Repo", "Shared", "Passed", "Counter"].map((name) => `MockerState.watch("./db.cjs", "${name}");`).join(" ")}
    modules.override("./config.cjs", { PORT: 1 });
    assert.equal(user.port(), 1);
  });
  test("mocks nothing", () => assert.deepEqual([...user.facts(), isKnown(Shared)], [true, true, 1, 2, false, true]));`;

for (const runner of runners)
  testUnder(runner)(
    `${runner.name}: classes and objects that another test names stay as they are`,
    async () => {
      assertPassed(await runUnder(runner, { ...IDLE, "a.test.js": `${runner.imports} ${IDLE_TESTS}` }));
    },
  );

const FAMILY = {
  "base.js":
    "export class Root {} export class Base extends Root { static table = 'base'; } export const inside = () => Base;",
  "child.js": 'import { Base } from "./base.js"; export class Child extends Base {}',
  "older.cjs": `const { Old, inside } = require("./old.cjs"); class Young extends Old {} module.exports = { Young, inside };`,
  "old.cjs": "class Old {} exports.Old = Old; exports.inside = () => Old;",
};

const FAMILY_TESTS = `import assert from "node:assert/strict"; import { MockerState } from "internal-mocker";
  import { inside, Root } from "./base.js"; import { Child } from "./child.js";
  import older from "./older.cjs";
  const lineOf = (value) => (value.name ? [value, ...lineOf(Object.getPrototypeOf(value))] : []);
  const check = () => {
    for (const [child, parent] of [[Child, inside()], [older.Young, older.inside()]]) {
      for (const found of [Object.getPrototypeOf(child), Reflect.getPrototypeOf(child), ({}).__proto__ ? child.__proto__ : parent])
        assert.ok(found === parent, child.name);
      assert.ok(parent.isPrototypeOf(child) && new child() instanceof parent);
    }
    assert.deepEqual(lineOf(Child).map(({ name }) => name), ["Child", "Base", "Root"]);
    assert.ok(Root.isPrototypeOf(Child) && Child.table === "base");
    assert.throws(() => Object.getPrototypeOf(null), TypeError);
  };
  test("before", check);
  test("mocked", () => {
    MockerState.addCondition("./base.js", "Base", [], { id: 1 });
    MockerState.addCondition("./old.cjs", "Old", [], { id: 2 });
    assert.deepEqual([new Child().id, new older.Young().id], [1, 2]);
  });
  test("after", check);`;

for (const runner of runners)
  testUnder(runner)(
    `${runner.name}: a subclass's parent is the real class, and a mock of that reaches it`,
    async () => {
      assertPassed(await runUnder(runner, { ...FAMILY, "a.test.js": `${runner.imports} ${FAMILY_TESTS}` }));
    },
  );

testUnlessLimited("typeStripping")(
  "a type annotation is no use of a class, and a value that looks like one is",
  async () => {
    const users = {
      typed: `interface Deps { repo: Repo } const all: Map<string, Repo> = new Map(); let one: Repo;
        class Own extends Repo {} export const make = (deps?: Deps, other?: Repo): Repo => new Own();`,
      chosen: "const given = null, Chosen = given ? given : Repo; export const make = () => new Chosen();",
      cast: "const parts = { repo: Repo as any }; export const make = () => new parts.repo();",
    };
    const output = await passes({
      "repo.ts": "export class Repo {}",
      ...Object.fromEntries(
        Object.entries(users).map(([name, text]) => [
          `${name}.ts`,
          `import { Repo } from "./repo.ts"; ${text}`,
        ]),
      ),
      "a.test.js": `${HEAD} import { make } from "./typed.ts"; import "./chosen.ts"; import "./cast.ts";
        test("used", () => { MockerState.addCondition("./repo.ts", "Repo", [], { id: 1 }); assert.equal(make().id, 1); });
        test("unused", () => { MockerState.addCondition("./repo.ts", "Repo", [], {}); });`,
    });
    const [, files] = /never answered: (.*) may have saved the class/.exec(output);
    assert.deepEqual(files.split(", ").sort(), ["cast.ts", "chosen.ts"]);
  },
);

test("a mock of a class that answers some callers names the files whose subclasses it misses", async () => {
  const IMPORT = 'import { Base } from "./base.js";';
  const output = await passes({
    "base.js": "export function Base() { this.id = 0; }",
    "plain.js": `${IMPORT} export class Sub extends Base {} export const make = () => new Base();`,
    "compared.js": `${IMPORT} export const is = (Class) => Class === Base;`,
    "both.js": `${IMPORT} export class Sub extends Base {} export const add = (to) => to.add(Base);`,
    "mixed.js": `${IMPORT} const mix = (Class) => class extends Class {}; export class Sub extends mix(Base) {}`,
    "compiled.js": `${IMPORT} export var Sub = (function (parent) { return function () { return parent.call(this); }; })(Base);`,
    "a.test.js": `${HEAD} import { make } from "./plain.js"; ${["compared", "both", "mixed", "compiled"].map((name) => `import "./${name}.js";`).join("")}
      test("mocked", () => { MockerState.addCondition("./base.js", "Base", [], { id: 1 }); assert.equal(make().id, 1); });`,
  });
  assert.deepEqual(output.match(/(?<=Base misses what )\S+/g).sort(), ["both.js", "compiled.js", "mixed.js"]);
});

const MISSED = {
  "lib.js": `export const find = () => "real", spare = () => "real"; export const tools = { search: find };
    export const db = new Proxy({}, { get: (_, key) => (key === "users" ? { all: () => "real" } : undefined) });
    export const logger = { info: () => "real", setLevel() { this.info = () => "real"; } };
    export const unset = undefined;
    export class Schema { get parse() { return Object.defineProperty(this, "parse", { value: () => this }).parse; } }`,
  "node_modules/parts/package.json": '{ "name": "parts" }',
  "node_modules/parts/index.js": 'exports.add = require("./add.js");',
  "node_modules/parts/add.js": "module.exports = () => 0;",
};

const MISSED_TESTS = `import assert from "node:assert/strict"; import { MockerState } from "internal-mocker";
  import { db, logger, Schema, tools } from "./lib.js"; import add from "parts/add.js";
  test("another name", () => { MockerState.addCondition("./lib.js", "find", [], 1); tools.search(); });
  test("a proxy", () => { MockerState.addCondition("./lib.js", "db.users.all", [], 1); db.users.all(); });
  test("replaced", () => { MockerState.addCondition("./lib.js", "logger.info", [], 1); logger.setLevel(); logger.info(); });
  test("a subpath", () => { MockerState.addCondition("parts", "add", [], 1); add(); });
  test("only unused", () => { for (const name of ["spare", "logger.setLevel"]) MockerState.addCondition("./lib.js", name, [], 1); });
  test("refused", () => {
    assert.throws(() => MockerState.addCondition("./lib.js", "unset.query", [], 1), /unset has no value yet/);
    assert.throws(() => MockerState.addCondition("./lib.js", "Schema.prototype.parse", [], 1), /is a getter/);
    const schema = new Schema();
    assert.equal(schema.parse(), schema);
  });`;

for (const runner of runners)
  testUnder(runner)(`${runner.name}: a mock that its function's callers went round says so`, async () => {
    const result = await runUnder(runner, { ...MISSED, "a.test.js": `${runner.imports} ${MISSED_TESTS}` });
    assertPassed(result);
    const warnings = result.output.match(/internal-mocker: .* never answered: .*/gm) ?? [];
    const expected = [
      /all\(\).* a proxy/,
      /find\(\).* as "tools.search"/,
      /info\(\).* taken its place/,
      /add\(\).* "parts\/add.js" has been/,
    ];
    assert.equal(warnings.length, expected.length, result.output);
    for (const pattern of expected) assert.match(warnings.join("\n"), pattern);
  });

test("a package that the runtime may replace with its own is mocked, or refused", () =>
  passes({
    "node_modules/node-fetch/package.json": '{ "name": "node-fetch" }',
    "node_modules/node-fetch/index.js": 'module.exports = () => "real";',
    "a.test.js": `${HEAD} import fetch from "node-fetch";
      test("fetch", () => {
        const mock = () => MockerState.addCondition("node-fetch", "default", [], "mocked");
        if (${isLimited("replacedPackages")}) return assert.throws(mock, { code: "UNSUPPORTED" });
        mock();
        assert.equal(fetch("data:,"), "mocked");
      });`,
  }));

const SAVING = {
  "db.js": 'export const query = () => "real";',
  "saver.js":
    'import { query } from "./db.js"; const deps = { query }; export const run = () => deps.query();',
  "db.cjs": 'exports.query = () => "real";',
  "send.cjs": 'module.exports = () => "real";',
  "client.cjs": 'exports.Client = class { id = "real"; };',
  "index.cjs": 'module.exports = { send: require("./send.cjs") };',
  "saver.cjs": `const { query } = require("./db.cjs"); const send = require("./send.cjs"); const index = require("./index.cjs");
    const { Client } = require("./client.cjs");
    exports.run = () => [query(), send(), index.send()];
    exports.client = () => [new Client().id, new Client() instanceof Client];`,
};

const SAVING_TESTS = `${MODULES} import assert from "node:assert/strict"; import { MockerState } from "internal-mocker";
  const seen = async () => [(await import("./saver.js")).run(), ...(await import("./saver.cjs")).run()];
  const client = async () => (await import("./saver.cjs")).client();
  const override = (value) => {
    // A runner's spy looks like a class.
    const query = function Mock() { return this && false || value; };
    modules.override("./client.cjs", { Client: class { id = value; } });
    modules.override("./db.js", { query }); modules.override("./db.cjs", { query }); modules.override("./send.cjs", { default: query });
    return query;
  };
  test("loads them", async () => {
    const query = override(1);
    assert.deepEqual([await seen(), (await import("./db.js")).query, await client()], [[1, 1, 1, 1], query, [1, true]]);
  });
  test("real", async () => assert.deepEqual([...await seen(), ...await client()], [...Array(5).fill("real"), true]));
  test("another override", async () => { override(2); assert.deepEqual([await seen(), await client()], [[2, 2, 2, 2], [2, true]]); });
  test("a condition", async () => {
    for (const file of ["./db.js", "./db.cjs"]) MockerState.addCondition(file, "query", [], 3);
    MockerState.addCondition("./send.cjs", "default", [], 3);
    assert.deepEqual(await seen(), [3, 3, 3, 3]);
  });`;

for (const runner of runners)
  testUnder(runner)(
    `${runner.name}: a file that loads under an override, and saves the function, doesn't keep it`,
    async () => {
      assertPassed(await runUnder(runner, { ...SAVING, "a.test.js": `${runner.imports} ${SAVING_TESTS}` }));
    },
  );

const BARRELS = {
  "db.js": 'export const LIMIT = 5, query = () => "real", ping = () => "real";',
  "star.js": 'export * from "./db.js";',
  "index.js":
    'import { LIMIT } from "./star.js"; export { query as ask, ping } from "./star.js"; export { LIMIT as MOST };',
  "saver.js": 'import { ask } from "./index.js"; const deps = { ask }; export const run = () => deps.ask();',
  "double.js": 'import { MOST } from "./index.js"; export const double = MOST * 2;',
  "field.js": 'import { LIMIT } from "./star.js"; export class Pool { static most = LIMIT; }',
  "live.js":
    'import { LIMIT } from "./star.js"; export class Pool { static size = 1\n most = LIMIT; static get() { return LIMIT; } }',
  "late.js": 'import { ping } from "./index.js"; export const deps = { ping };',
};

const BARREL_TESTS = `${MODULES} import assert from "node:assert/strict";
  import { run } from "./saver.js"; import "./double.js"; import "./field.js"; import { Pool } from "./live.js";
  test("a function", () => { modules.override("./db.js", { query: () => 1 }); assert.equal(run(), 1); });
  test("real", () => assert.equal(run(), "real"));
  test("a value", () => { modules.override("./db.js", { LIMIT: 1 }); assert.deepEqual([new Pool().most, Pool.get()], [1, 1]); });
  test("a later file", async () => { modules.override("./db.js", { ping: () => 1 }); await import("./late.js"); });
  test("the last", () => {});`;

for (const runner of runners)
  testUnder(runner)(
    `${runner.name}: override reaches or names the files that save an export which another passes on`,
    async () => {
      const output = assertPassed(
        await runUnder(runner, { ...BARRELS, "a.test.js": `${runner.imports} ${BARREL_TESTS}` }),
      );
      const warnings = [...output.matchAll(/internal-mocker: (\S+) read \S+ (\w+) as it loaded, (\w+)/g)];
      assert.deepEqual(
        warnings.map((found) => found.slice(1).join(" ")).sort(),
        ["double.js LIMIT before", "field.js LIMIT before", "late.js ping under"],
        output,
      );
    },
  );

const ROUND = {
  "limits.js": `export const LIMIT = 5, SPARE = 1; export const allows = (n) => n < LIMIT;
    export function check() { return "real"; } export function save() { return check(); }
    export function walk(n) { return n && walk(n - 1); }
    const KEYED = 1; export const other = (SPARE) => { const all = { KEYED: 1, walk() {} }; return all.KEYED; }; export { KEYED };`,
  "node_modules/extra/index.js": "",
  "node_modules/parts/package.json": "{}",
  "all.js": 'export const text = () => "real";',
  "schemas.js": 'import * as s from "./all.js"; export * from "./all.js"; export { s };',
  "node_modules/parts/index.js": 'exports.add = require("./add.js");',
  "node_modules/parts/add.js": "module.exports = () => 0;",
  "factory.js": "export const make = () => 0, log = () => 0;",
  "made.js": 'import { log, make } from "./factory.js"; log(); export const made = make();',
  "checked.cjs": 'try { require("parts"); exports.has = true; } catch { exports.has = false; }',
  "store.js": 'export const read = () => "real";',
  "report.js": 'import { read } from "./store.js"; export const report = () => read();',
  "copied.js": 'export { read } from "./store.js";',
  "lazy.js": 'export const report = async () => (await import("./store.js")).read();',
  "optional.cjs": 'try { require("extra"); exports.has = true; } catch { exports.has = false; }',
};

const ROUND_TESTS = `${MODULES} import assert from "node:assert/strict"; import { MockerState } from "internal-mocker";
  import { allows, save } from "./limits.js"; import { s } from "./schemas.js";
  import "./made.js"; import "./checked.cjs";
  test("a call at load", () => modules.override("./factory.js", { make: () => 1, log() {} }));
  test("a condition on it", () => { MockerState.addCondition("./factory.js", "make", [], 1); });
  test("a subpath", () => modules.override("parts/add.js", { default: () => 1 }));
  test("hidden too late", () => modules.missing("parts"));
  test("own value", () => { modules.override("./limits.js", { LIMIT: 1, SPARE: 2, KEYED: 2, walk() {} }); assert.ok(allows(3)); });
  test("own call", () => { MockerState.addCondition("./limits.js", "check", [], 1); assert.equal(save(), "real"); });
  test("a namespace", () => { modules.override("./schemas.js", { text: () => 1 }); assert.equal(s.text(), "real"); });
  test("its remedy", () => { modules.override("./schemas.js", { s: { ...s, text: () => 1 } }); assert.equal(s.text(), 1); });
  test("a fresh copy", async () => { modules.define("./store.js", { read: () => 1 }); await modules.fresh("./copied.js"); });
  test("supplied", async () => { modules.define("./store.js", { read: () => 1 }); await import("./report.js"); await import("./lazy.js"); });
  test("missing", async () => { modules.missing("extra"); await import("./optional.cjs"); });
  test("the last", () => {});`;

for (const runner of runners)
  testUnder(runner)(
    `${runner.name}: a change that some code goes round, or that a file keeps, says so`,
    async () => {
      const output = assertPassed(
        await runUnder(runner, { ...ROUND, "a.test.js": `${runner.imports} ${ROUND_TESTS}` }),
      );
      const warnings = output.match(/internal-mocker: .*/g) ?? [];
      const expected = [
        /made.js read .\/factory.js make as it loaded, before/,
        /make\(\) .* never answered: made.js called it as it loaded/,
        /parts\/add.js default may be missed: "parts.*" has been imported/,
        /checked.cjs loaded before modules.missing\(\) of parts/,
        /limits.js uses LIMIT itself/,
        /check\(\) .* never answered: limits.js uses check itself/,
        runner.isCompiled || runner.kind === "vitest"
          ? /as "s.text"/
          : /as "s.text", which can't be changed. Override all of "s"/,
        /report.js loaded under modules.define\(\) of .\/store.js/,
        /optional.cjs loaded under modules.missing\(\) of extra/,
      ];
      for (const pattern of expected) assert.match(warnings.join("\n"), pattern);
      assert.equal(warnings.length, expected.length, output);
    },
  );
