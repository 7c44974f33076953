import assert from "node:assert/strict";
import { test } from "node:test";
import { assertPassed, HEAD, passes } from "../../support/checks.js";
import { fixture } from "../../support/fixtures.js";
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

for (const runner of runners)
  testUnder(runner)(
    `${runner.name}: a mock reaches an export that is passed on, or that is a member of another`,
    async () => {
      assertPassed(
        await runUnder(runner, {
          ...FILES,
          "a.test.js": fixture("modules/members/passed-on.js", { runner }),
        }),
      );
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

for (const runner of runners)
  testUnder(runner)(
    `${runner.name}: a function is one, by whichever of its names a test mocks it`,
    async () => {
      assertPassed(
        await runUnder(runner, { ...NAMES, "a.test.js": fixture("modules/members/names.js", { runner }) }),
      );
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

for (const runner of runners)
  testUnder(runner)(
    `${runner.name}: a class that an importer took from the module's object as it loaded is mocked`,
    async () => {
      assertPassed(
        await runUnder(runner, { ...TAKEN, "a.test.js": fixture("modules/members/taken.js", { runner }) }),
      );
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

for (const runner of runners)
  testUnder(runner)(
    `${runner.name}: classes and objects that another test names stay as they are`,
    async () => {
      assertPassed(
        await runUnder(runner, { ...IDLE, "a.test.js": fixture("modules/members/idle.js", { runner }) }),
      );
    },
  );

const FAMILY = {
  "base.js":
    "export class Root {} export class Base extends Root { static table = 'base'; } export const inside = () => Base;",
  "child.js": 'import { Base } from "./base.js"; export class Child extends Base {}',
  "older.cjs": `const { Old, inside } = require("./old.cjs"); class Young extends Old {} module.exports = { Young, inside };`,
  "old.cjs": "class Old {} exports.Old = Old; exports.inside = () => Old;",
};

for (const runner of runners)
  testUnder(runner)(
    `${runner.name}: a subclass's parent is the real class, and a mock of that reaches it`,
    async () => {
      assertPassed(
        await runUnder(runner, { ...FAMILY, "a.test.js": fixture("modules/members/family.js", { runner }) }),
      );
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
      "a.test.js": fixture("modules/members/annotations.js"),
    });
    const [, files] = /misses what (.*) made of the class itself/.exec(output);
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
  assert.deepEqual(/misses what (.*) made of/.exec(output)[1].split(", ").sort(), [
    "both.js",
    "compiled.js",
    "mixed.js",
  ]);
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

for (const runner of runners)
  testUnder(runner)(`${runner.name}: a mock that its function's callers went round says so`, async () => {
    const result = await runUnder(runner, {
      ...MISSED,
      "a.test.js": fixture("modules/members/missed.js", { runner }),
    });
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
    "a.test.js": fixture("modules/members/replaced-package.js", { isRefused: isLimited("replacedPackages") }),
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

for (const runner of runners)
  testUnder(runner)(
    `${runner.name}: a file that loads under an override, and saves the function, doesn't keep it`,
    async () => {
      assertPassed(
        await runUnder(runner, { ...SAVING, "a.test.js": fixture("modules/members/saving.js", { runner }) }),
      );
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

for (const runner of runners)
  testUnder(runner)(
    `${runner.name}: override reaches or names the files that save an export which another passes on`,
    async () => {
      const output = assertPassed(
        await runUnder(runner, {
          ...BARRELS,
          "a.test.js": fixture("modules/members/barrels.js", { runner }),
        }),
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

for (const runner of runners)
  testUnder(runner)(
    `${runner.name}: a change that some code goes round, or that a file keeps, says so`,
    async () => {
      const output = assertPassed(
        await runUnder(runner, {
          ...ROUND,
          "a.test.js": fixture("modules/members/gone-round.js", { runner }),
        }),
      );
      const warnings = output.match(/internal-mocker: .*/g) ?? [];
      const expected = [
        /made.js read .\/factory.js make as it loaded, before/,
        /make\(\) .* never answered: made.js called it as it loaded/,
        /parts\/add.js default from a.test.js\S+ "parts.*" has been imported/,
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
