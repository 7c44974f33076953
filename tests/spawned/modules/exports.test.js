import assert from "node:assert/strict";
import { test } from "node:test";
import { assertPassed, HEAD, MODULES, passes } from "../../support/checks.js";
import { fixture } from "../../support/fixtures.js";
import { inProject } from "../../support/project.js";
import { runners } from "../../support/runners.js";
import { runtime } from "../../support/runtimes.js";

const MONEY = `class Money {
    static #made = 0;
    constructor(cents) { this.cents = cents; this.isExact = new.target === Money; Money.#made++; }
    static get made() { return this.#made; }
    equals(other) { return other.constructor === Money && other.cents === this.cents; }
  }
  const known = new Set([Money]);`;
const SHOP = `class Coin extends Money {}
  const price = () => new Money(5), coin = () => new Coin(1);`;

for (const [format, files] of Object.entries({
  js: {
    money: `${MONEY} export { Money, known };`,
    shop: `import { Money } from "./money.js"; ${SHOP} export { price, coin };`,
  },
  cjs: {
    money: `${MONEY} module.exports = { Money, known };`,
    shop: `const { Money } = require("./money.cjs"); ${SHOP} module.exports = { price, coin };`,
  },
})) {
  test(`a class in a .${format} file is itself until a test mocks it, and again afterwards`, () =>
    passes({
      [`money.${format}`]: files.money,
      [`shop.${format}`]: files.shop,
      "a.test.js": fixture("modules/exports/class.js").replaceAll('.js"', `.${format}"`),
    }));
}

test("a class that an importer has saved as it is can't be missed in silence", async () => {
  const output = await passes({
    "setup.js":
      'import { Mocker } from "internal-mocker"; new Mocker().load([{ module: "./money.js", name: "Money" }]);',
    "money.js": "export class Money {}",
    "shop.js":
      'import { Money } from "./money.js"; const kinds = { Money }; export const price = () => new kinds.Money();',
    "a.test.js": fixture("modules/exports/saved-class.js"),
  });
  assert.match(output, /Money from a.test.js:\S+ misses what shop.js made of the class itself/);
});

test("a method that an exported instance has bound can't be missed in silence", async () => {
  const output = await passes({
    "job.js":
      "export class Job { constructor() { this.run = this.run.bind(this); } run() { return 1; } } export const job = new Job();",
    "a.test.js": fixture("modules/exports/bound-method.js"),
  });
  assert.match(output, /never answered: the instance job has a copy of that method. Mock "job.run"/);
});

test("override reaches every kind of importer and export, and leaves the others real and live", () =>
  passes({
    "values.js": `export const { a, b: [b] } = { a: 1, b: [2] }; export var c = 3; const inner = 4; export { inner as d };
      export let count = 0; export function bump() { count++; } export const run = () => "real"; export default { port: 1 };
      export * from "./more.js";`,
    "more.js": "export const e = 5;",
    "barrel.js": 'export * from "./values.js"; export { default } from "./values.js";',
    "plain.cjs": "exports.LIMIT = 1; exports.run = () => 'real';",
    "compiled.cjs":
      'Object.defineProperty(exports, "__esModule", { value: true }); Object.defineProperty(exports, "LIMIT", { enumerable: true, get: function () { return values.LIMIT; } }); const values = { LIMIT: 1 };',
    "user.cjs": `const plain = require("./plain.cjs"), compiled = require("./compiled.cjs"); const { run } = require("./plain.cjs");
      exports.seen = () => [plain.LIMIT, compiled.LIMIT, run()];`,
    "user.js": `import settings, { a, b, c, count, d, e, run } from "./barrel.js"; import { LIMIT } from "./plain.cjs";
      const jobs = { run }; export const seen = () => [a, b, c, d, e, count, settings.port, run(), LIMIT];`,
    "saver.js":
      'import { run } from "./values.js"; const jobs = { run }; export const job = () => jobs.run();',
    "a.test.js": fixture("modules/exports/override.js"),
  }));

test("a minified module's inner names aren't taken for its exports, and its own variables stay live", () =>
  passes({
    "min.js": `var h=class{},n=0,p=1;function k(){let a=1,h=()=>2;h=a;for(let p=0;p<2;p++){p+=1}return h}
      function m(a,p){p=a;if(n){n=9}else a=1,n++}export{h as Pool,n as count,p as PORT,m as bump}`,
    "a.test.js": fixture("modules/exports/minified.js"),
  }));

test("a new function can call the one that it overrides", () =>
  passes({
    "id.js": "export const id = async (n) => n;",
    "user.js": 'import { id } from "./id.js"; export const next = (n) => id(n);',
    "a.test.js": fixture("modules/exports/wrapping-override.js"),
  }));

test("a file that has kept what it made of a value is named, unless the test loads a fresh one", async () => {
  const IMPORT = 'import { LIMIT } from "./limits.js";';
  const output = await passes({
    "limits.js": "export const LIMIT = 1, SIZE = 1;",
    "early.js": `${IMPORT} export const options = { most: [LIMIT * 2] };`,
    "live.js": `${IMPORT} export { LIMIT }; export const a = () => LIMIT, b = { c() { return LIMIT; }, d: (e = LIMIT) => ({ LIMIT }) };
      export class F { g = LIMIT; } export function h(i = LIMIT) { return LIMIT; }`,
    "sized.js": 'import { SIZE } from "./limits.js"; export const size = SIZE;',
    "ports.cjs": "exports.PORT = 1;",
    "late.cjs": 'const { PORT } = require("./ports.cjs"); exports.port = () => PORT;',
    "a.test.js": fixture("modules/exports/kept-value.js"),
  });
  const named = [...output.matchAll(/(\S+) read \S+ \w+ as it loaded, (\w+)/g)];
  assert.deepEqual(named.map(([, file, when]) => `${file} ${when}`).sort(), [
    "early.js before",
    "late.cjs under",
  ]);
});

test("a value that is read by a function which its file calls as it loads is kept too, and one that is read later isn't", async () => {
  const sources = {
    keepsByCall: "function build() { return { most: LIMIT }; } export const made = build();",
    keepsByArrow:
      "const twice = () => LIMIT * 2; const outer = (n) => { return twice() + n; }; export const made = outer(1);",
    keepsByDefault:
      "export class Pool { constructor(most = LIMIT) { this.most = most; } } export const pool = new Pool();",
    keepsByField: "class Pool { most = LIMIT; } export const pool = new Pool();",
    readsInClosure: "function build() { return () => LIMIT; } export const read = build();",
    readsInMethod:
      "class Pool { constructor() {} most() { return LIMIT; } grow = () => LIMIT; } export const pool = new Pool();",
    readsUncalled:
      "export function build(n) { return n ? build(n - 1) : LIMIT; } export const later = () => build(1);",
  };
  const names = Object.keys(sources);
  const output = await passes({
    "limits.js": "export const LIMIT = 1;",
    ...Object.fromEntries(
      names.map((name) => [`${name}.js`, `import { LIMIT } from "./limits.js"; ${sources[name]}`]),
    ),
    "a.test.js": `${HEAD} ${MODULES} ${names.map((name) => `import "./${name}.js";`).join("")}
      test("overrides", () => modules.override("./limits.js", { LIMIT: 2 }));`,
  });
  const named = [...output.matchAll(/internal-mocker: (\w+)\.js read/g)].map(([, name]) => name);
  assert.deepEqual(named.sort(), names.filter((name) => name.startsWith("keeps")).sort(), output);
});

test("a constant that require has copied is an error, whose remedy works", () =>
  passes({
    "limits.cjs": "module.exports = { LIMIT: 1 };",
    "user.cjs": 'const { LIMIT } = require("./limits.cjs"); exports.limit = () => LIMIT;',
    "a.test.js": fixture("modules/exports/copied-constant.js"),
  }));

test("a test that takes a fresh copy may come after a file that has copied the constant", () =>
  inProject(
    {
      "limits.cjs": "module.exports = { LIMIT: 1 };",
      "user.cjs":
        'const { LIMIT } = require("./limits.cjs"); module.exports = { first: 0, limit: () => LIMIT };',
      "other.cjs": "module.exports = { first: 0, run: () => 1 };",
      "earlier.js": 'import "./user.cjs";',
      "b.test.js": fixture("modules/exports/fresh-copy.js"),
    },
    ({ run }) => assert.doesNotMatch(assertPassed(run(runtime.test())), /internal-mocker:/),
  ));

for (const runner of runners.filter(({ overlaps }) => overlaps)) {
  test(`${runner.name}: override fails the test that makes it while tests overlap, and reaches no other`, () =>
    inProject(
      {
        ...runner.files,
        "limits.js": "export const LIMIT = 10;",
        "a.test.js": fixture("modules/exports/overlap.js", { runner }),
      },
      ({ run }) => {
        const { status, output } = run(runner.command);
        assert.notEqual(status, 0);
        assert.match(output, /can't change .\/limits.js for one of several running tests/);
        assert.doesNotMatch(output, /AssertionError/);
      },
      runner.versions,
    ));
}

const SUPPLIED = {
  "database.js": 'throw new Error("no database"); export function query() {}',
  "config.json": '{ "port": 1 }',
  "report.js": `import config from "./config.json" with { type: "json" }; import { query } from "./database.js";
    export const report = () => [query(), config.port];`,
};

test("define supplies a project file and a JSON file, to import and to require, for one test", () =>
  passes({
    ...SUPPLIED,
    "a.test.js": fixture("modules/exports/define.js"),
  }));

test("what a preload defines serves static imports, and takes conditions", () =>
  passes({
    ...SUPPLIED,
    "setup.js": `${MODULES} modules.define("./database.js", { query: () => "supplied" }); modules.define("./config.json", { port: 2 });`,
    "a.test.js": fixture("modules/exports/defined-in-preload.js"),
  }));

test("a define that comes after the import, and that nothing takes, is reported", async () => {
  const output = await passes({
    "mailer.js": "export const send = () => 1;",
    "config.json": "{}",
    "other.json": "{}",
    "reader.js": 'import "./other.json" with { type: "json" };',
    "a.test.js": fixture("modules/exports/late-define.js"),
  });
  assert.match(output, /Nothing imported what modules.define gave for .\/mailer.js/);
  assert.match(
    output,
    /Nothing imported what modules.define gave for .\/config.json.*real one. Load the subject/,
  );
});

test("a module that is named, and not mocked, behaves as it does without us", () =>
  inProject(
    {
      "a.js": `import { early, late } from "./b.js";
        export const LIMIT = 1; export class Shape {} export function hoisted() { return "hoisted"; }
        export let state = 0; export const step = () => { state += 1; }; export default hoisted;
        export const seen = [early, late()];`,
      "b.js": `import { hoisted, Shape } from "./a.js";
        export const early = hoisted(), late = () => [hoisted(), typeof new Shape()];`,
      "where.js": 'export const where = import.meta.resolve("./a.js");',
      "main.js": `import * as a from "./a.js"; import { where } from "./where.js";
        const unused = (MockerState, modules, name) => [MockerState.watch("./a.js", name), "internal-mocker"];
        a.step();
        console.log(JSON.stringify([Object.keys(a).sort(), a.seen, a.state, a.default === a.hoisted, a.step.name, String(a.step), where]));`,
    },
    ({ run }) => {
      const bare = run([...runtime.bareRun, "main.js"]);
      assert.deepEqual([bare.status, run([...runtime.run(), "main.js"]).output], [0, bare.output]);
    },
  ));

test("the files of a cycle get a function's mock and a constant's value, or an error says why not", () =>
  passes({
    "a.js": 'import "./b.js"; import ms from "ms"; export const LIMIT = ms("1s"), name = () => "real";',
    "b.js": 'import { LIMIT, name } from "./a.js"; export const seen = () => [LIMIT, name()];',
    "c.js": 'import { twice } from "./d.js"; export const LIMIT = 1, MOST = twice();',
    "d.js": 'import { LIMIT } from "./c.js"; export const twice = () => 2 * LIMIT;',
    "a.test.js": fixture("modules/exports/cycle.js"),
  }));

test("TypeScript that is compiled to CommonJS takes conditions and values", () =>
  inProject(
    {
      "package.json": '{ "dependencies": { "internal-mocker": "*" } }',
      "mailer.ts":
        'export const LIMIT: number = 1; export default function send(): string { return "real"; } export class Box {}',
      "service.ts":
        'import send, { Box, LIMIT } from "./mailer.ts"; export const all = () => [send(), LIMIT, new Box().constructor === Box];',
      "later.ts": 'import send from "./mailer.ts"; export const sent = send();',
      "index.ts": 'export * from "./values.ts";',
      "values.ts": 'export const SIZE: number = 1; export const name = (): string => "real";',
      "a.test.ts": fixture("modules/exports/typescript.ts"),
    },
    ({ run }) =>
      assertPassed(run([...runtime.test(runtime.family === "node" ? ["tsx"] : []), "./a.test.ts"])),
  ));

test("a default import of compiled CommonJS gets conditions and values", () =>
  passes({
    "compiled.cjs": `const values = { LIMIT: 1, run: () => "real" };
      for (const key in values) Object.defineProperty(exports, key, { enumerable: true, get: () => values[key] });`,
    "a.test.js": fixture("modules/exports/compiled-default.js"),
  }));

test("CommonJS files that share their exports count a call once, and are as they were while nothing is mocked", async () => {
  const output = await passes({
    "a.cjs": `require("./index.cjs"); function Old() { this.id = 1; } Object.assign(exports, { Old, run: () => "real" });`,
    "index.cjs": 'module.exports = require("./a.cjs");',
    "main.cjs": "function main() {} module.exports = main.main = main;",
    "a.test.js": fixture("modules/exports/shared-exports.js"),
  });
  assert.doesNotMatch(output, /non-existent property/);
});

test("a constant that an index file has copied is an error too, and a function is reached", () =>
  passes({
    "a.cjs": "module.exports = { LIMIT: 1, run: () => 1 };",
    "b.cjs": "module.exports = { LIMIT: 1, OTHER: 1 };",
    "index.cjs":
      'const b = require("./b.cjs"); module.exports = { ...require("./a.cjs") }; module.exports.MOST = b.LIMIT;',
    "a.test.js": fixture("modules/exports/copied-by-index.js"),
  }));
