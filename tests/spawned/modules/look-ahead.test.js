import assert from "node:assert/strict";
import { test } from "node:test";
import { assertPassed, HEAD, MODULES, passedIn, passes } from "../../support/checks.js";
import { fixture } from "../../support/fixtures.js";
import { isLimited } from "../../support/limits.js";
import { inProject } from "../../support/project.js";
import { everySetting, runners, runUnder } from "../../support/runners.js";
import { runtime } from "../../support/runtimes.js";
import { testOn } from "../../support/skips.js";

const SUBJECT = {
  "src/mailer.js": 'export const send = () => "real"; export function sign() { return "real"; }',
  "src/limits.js": "export const LIMIT = 10, OTHER = 20;",
  "src/service.js": `import { send, sign } from "./mailer.js"; import { LIMIT, OTHER } from "./limits.js"; import { nanoid } from "nanoid";
    const saved = send;
    export const notify = () => saved(), signed = () => sign(), limits = () => [LIMIT, OTHER], id = () => nanoid();`,
};
const USES = 'import { id, limits, notify, signed } from "./src/service.js";';

test("a test names a file or a package, and its statically imported subject gets the mock", () =>
  passes({
    ...SUBJECT,
    "a.test.js": fixture("modules/look-ahead/named.js"),
  }));

test("a mock reaches the imports of an ES module that is loaded by require", () =>
  passes({
    ...SUBJECT,
    "a.test.js": fixture("modules/look-ahead/required.js", { isRefused: isLimited("requiredEsm") }),
  }));

const WAYS = {
  "a constant": ['const MAILER = "./src/mailer.js";', 'MockerState.addCondition(MAILER, "send", [], "x");'],
  "a computed export": ["", 'MockerState.addCondition("./src/mailer.js", ["se", "nd"].join(""), [], "x");'],
  "a loop": ["", 'for (const file of ["./src/mailer.js"]) MockerState.addCondition(file, "send", [], "x");'],
  "a renamed import": [
    'import { MockerState as State } from "internal-mocker"; const { addCondition } = State;',
    'addCondition("./src/mailer.js", "send", [], "x");',
  ],
  "a helper behind an index": ['import { fakeMail } from "./lib/index.js";', "fakeMail();"],
  "a helper's argument": ['import { fake } from "./lib/fake.js";', 'fake("./src/mailer.js", "send");'],
};

test("the name may come through a constant, a loop or a helper", () =>
  inProject(
    {
      ...SUBJECT,
      "lib/index.js": 'export * from "./mail.js";',
      "lib/mail.js":
        'import { MockerState } from "internal-mocker"; export const fakeMail = () => MockerState.addCondition("./src/mailer.js", "send", [], "x");',
      "lib/fake.js":
        'import { MockerState } from "internal-mocker"; export const fake = (module, name) => MockerState.addCondition(module, name, [], "x");',
    },
    ({ run, write }) => {
      for (const [way, [top, line]] of Object.entries(WAYS)) {
        write(
          "a.test.js",
          `${HEAD} ${USES} ${top} test("by ${way}", () => { ${line} assert.equal(notify(), "x"); });`,
        );
        assertPassed(run(runtime.test()));
      }
    },
  ));

const sharing = [
  ...everySetting.filter((runner) => runners.includes(runner) || runner.name.includes("--no-isolate")),
  ...(runtime.oneProcess?.length
    ? [
        {
          ...runners[0],
          name: "node:test in one process",
          command: [...runtime.oneFlag, ...runtime.oneProcess],
        },
      ]
    : []),
  ...runners
    .filter(({ name }) => name === "Mocha")
    .map((mocha) => ({
      ...mocha,
      name: "Mocha's workers",
      command: [...mocha.command, "--parallel", "--jobs=2"],
    })),
];

for (const runner of sharing) {
  test(`${runner.name}: a module is mocked in whichever file comes later`, async () => {
    const head = `${runner.imports} import assert from "node:assert/strict"; ${USES}`;
    const plain = `${head} test("real", () => assert.deepEqual([notify(), limits()], ["real", [10, 20]]));`;
    const files = {
      ...SUBJECT,
      // A runner that compiles to CommonJS can't load that package.
      "src/service.js": SUBJECT["src/service.js"].replace('import { nanoid } from "nanoid";', ""),
      ...Object.fromEntries([..."abyz"].map((name) => [`${name}.test.js`, plain])),
      "m.test.js": fixture("modules/look-ahead/later-file.js", { runner }),
    };
    assert.equal(passedIn(assertPassed(await runUnder(runner, files))), 5);
  });
}

test("one file is one module, by a path, a # import or the project's alias", () => {
  const needsTsx = runtime.family === "node";
  return inProject(
    {
      "package.json": JSON.stringify({
        type: "module",
        imports: { "#lib/*": "./src/*" },
        dependencies: { "internal-mocker": "*" },
      }),
      ...(runtime.family === "deno"
        ? { "deno.json": '{ "imports": { "@/": "./src/" } }' }
        : {
            "tsconfig.json": '{ "extends": "./base.json" /* shared */ }',
            "base.json": '{ "compilerOptions": { "paths": { "@/*": ["./src/*"] } } }',
          }),
      "src/mailer.ts": `export interface Mail { to: string } export type Sent = string; export enum Kind { Plain }
        export const send = <T,>(mail?: T): Sent => "real", LIMIT: Map<string, number> | number = 1;`,
      "src/inner.ts": 'import { LIMIT } from "@/mailer.ts"; export const limit = () => LIMIT;',
      "src/outer.ts": 'export { limit } from "@/inner.ts";',
      "src/ways.ts": `import * as a from "./mailer.ts"; import * as b from "#lib/mailer.ts"; import * as c from "@/mailer.ts";
        export const all = () => [a, b, c].map(({ send, LIMIT }) => send() + LIMIT); export const keys = Object.keys(a);`,
      "a.test.ts": fixture("modules/look-ahead/aliases.ts"),
    },
    ({ run }) => {
      assertPassed(run([...runtime.test(needsTsx ? ["tsx"] : []), "./a.test.ts"]));
      if (needsTsx) assertPassed(run(["--import", "tsx", ...runtime.test(), "./a.test.ts"]));
    },
  );
});

test("a misspelt file or export suggests the right one, and changes nothing", () =>
  passes({
    ...SUBJECT,
    "repo.js": "export class Repo { find() {} }",
    "test/a.test.js": fixture("modules/look-ahead/misspelt.js"),
  }));

test("a misspelt export of a file that hasn't loaded fails its own test, and no other", () =>
  inProject(
    {
      "never.js": 'export const query = () => "real";',
      "later.cjs": 'exports.query = () => "real";',
      "a.test.js": fixture("modules/look-ahead/misspelt-unloaded.js"),
    },
    ({ run }) => {
      const { output } = run(runtime.test());
      assert.match(output, /never.js has no function "qeury". Did you mean "query"/);
      assert.equal(passedIn(output), 2, output);
    },
  ));

test("where the imports were linked before register ran, the error says so, and its remedy works", () =>
  inProject(
    {
      ...SUBJECT,
      "a.test.js": `import "internal-mocker/register"; ${HEAD} ${USES}
        test("mocked", () => {
          MockerState.addCondition("./src/mailer.js", "send", [], "x");
          assert.equal(notify(), "x");
        });`,
    },
    ({ run }) => {
      const isDeno = isLimited("lateRegister");
      const { status, output } = run(isDeno ? runtime.oneFlag : runtime.bareTest);
      assert.notEqual(status, 0);
      const remedy = isDeno ? /Add (--allow-read --preload \S+) to/ : /instead of the import: \w+ (.*)/;
      const flags =
        remedy
          .exec(output)?.[1]
          .replace(/['",]+$/, "")
          .split(" ") ?? assert.fail(output);
      assertPassed(run([...(isDeno ? runtime.oneFlag : []), ...flags]));
    },
  ));

test("a name that is computed is an error, whose remedy works", () =>
  inProject(
    {
      ...SUBJECT,
      "a.test.js": `${HEAD} ${MODULES} ${USES}
        test("computed", () => {
          try { modules.override(["./src", "limits.js"].join("/"), { LIMIT: 1 }); } catch (error) { assert.fail(error.code + " " + error.remedy); }
          assert.deepEqual(limits(), [1, 20]);
        });`,
    },
    ({ run, write }) => {
      const { output } = run(runtime.test());
      const [line] =
        /modules.override\(".*?", \{\}\);/.exec(/NOT_DECLARED Name.*/.exec(output)?.[0]) ??
        assert.fail(output);
      write("setup.js", MODULES + line);
      assertPassed(run(runtime.test(["./setup.js"])));
    },
  ));

test("a CommonJS test needs no declaring either, and a cycle gets the mock", () =>
  passes({
    "a.cjs": 'exports.name = () => "real"; const b = require("./b.cjs"); exports.throughB = () => b.call();',
    "b.cjs":
      'const { name } = require("./a.cjs"), ms = require("ms"); exports.call = () => name() + ms("1s");',
    "a.test.cjs": fixture("modules/look-ahead/commonjs.cjs"),
  }));

const MOCKING = {
  ...SUBJECT,
  "a.test.js": fixture("modules/look-ahead/mocking.js"),
};

testOn("node")("import-in-the-middle works beside us, in either order", () =>
  inProject(
    {
      ...MOCKING,
      "other.js": `import { register } from "node:module"; import { Hook } from "import-in-the-middle";
          register("import-in-the-middle/hook.mjs", import.meta.url);
          new Hook((exports, name) => { if (name.endsWith("mailer.js")) exports.sign = () => "hooked"; });`,
      "b.test.js": `${HEAD} ${USES}
          test("both", () => {
            MockerState.addCondition("./src/mailer.js", "send", [], "x");
            assert.deepEqual([notify(), signed()], ["x", "hooked"]);
          });`,
    },
    ({ run }) => {
      assertPassed(run(runtime.test(["./other.js"])));
      assertPassed(run(["--import", "./other.js", ...runtime.test()]));
    },
  ),
);

testOn("node")("import-in-the-middle finds a mocked package by its name, in either order", () =>
  inProject(
    {
      "node_modules/ids/package.json": '{ "name": "ids", "type": "module", "exports": "./index.js" }',
      "node_modules/ids/index.js": 'export const id = () => "real";',
      "other.js": `import { register } from "node:module"; import { Hook } from "import-in-the-middle";
          register("import-in-the-middle/hook.mjs", import.meta.url, { data: { include: ["ids"] } });
          new Hook(["ids"], (exports) => { exports.id = () => "hooked"; });`,
      "a.test.js": fixture("modules/look-ahead/hooked-package.js"),
    },
    ({ run }) => {
      assertPassed(run(runtime.test(["./other.js"])));
      assertPassed(run(["--import", "./other.js", ...runtime.test()]));
    },
  ),
);

testOn("node")("esmock and an import with a query work on a module that we mock, also under tsx", () =>
  inProject(
    {
      "mailer.js": 'export const send = () => "real";',
      "service.js": 'import { send } from "./mailer.js"; export const state = {}, notify = () => send();',
      "a.test.js": fixture("modules/look-ahead/beside-esmock.js"),
    },
    ({ run }) => {
      for (const preloads of [[], ["tsx"]]) {
        const warnings = assertPassed(run(runtime.test(preloads))).match(/internal-mocker: .*/g);
        assert.equal(warnings.length, 1);
        assert.match(warnings[0], /send\(\) .* never answered: this file uses esmock/);
      }
    },
  ),
);

testOn("node")("coverage of a mocked file is what it is without us", () =>
  inProject(MOCKING, ({ run, write }) => {
    const rowsOf = (args) =>
      assertPassed(run([...runtime.coverage, ...args])).match(/\S*(mailer|limits|stub|data:).*\|.*/g);
    const mocked = rowsOf(runtime.test());
    write(
      "a.test.js",
      `import { test } from "node:test"; ${USES} test("real", () => void [notify(), limits()]);`,
    );
    assert.deepEqual(mocked, rowsOf(runtime.bareTest));
  }),
);
