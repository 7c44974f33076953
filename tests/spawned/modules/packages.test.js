import assert from "node:assert/strict";
import { test } from "node:test";
import { assertPassed, HEAD, passes } from "../../support/checks.js";
import { fixture } from "../../support/fixtures.js";
import { isLimited } from "../../support/limits.js";
import { inProject } from "../../support/project.js";
import { runtime } from "../../support/runtimes.js";
import { testOn } from "../../support/skips.js";

const declare = (...mocks) => `import { Mocker } from "internal-mocker";
  new Mocker().load(${JSON.stringify(mocks.map(([module, name]) => ({ module, name })))});`;

test("functions of real ESM and CommonJS packages take conditions and traces, from any depth", () =>
  passes({
    "setup.js": declare(["nanoid", "nanoid"], ["ms", "default"], ["jsonwebtoken", "decode"]),
    "deep.js": 'export { nanoid as make } from "nanoid";',
    "subject.js": 'import { make } from "./deep.js"; const saved = make; export const id = () => [saved(4)];',
    "a.test.js": fixture("modules/packages/real-packages.js"),
  }));

const PROJECT = {
  "src/mailer.js": fixture("modules/packages/mailer.js"),
  "src/cycle.js":
    'import { greet } from "./mailer.js"; export const early = greet(); export const late = () => [greet()];',
  "src/extra.js": 'export const extra = () => "extra";',
  "a.test.js": fixture("modules/packages/project-file.js"),
};
const EXPORTS = ["send", "default", "greet", "extra", "Mailer"].map((name) => ["./src/mailer.js", name]);

test("a project file keeps its live bindings, classes, cycle and top-level await, and runs once", () =>
  passes({ ...PROJECT, "setup.js": declare(...EXPORTS) }));

test("CommonJS and TypeScript files can be declared", () =>
  inProject(
    {
      "setup.js": declare(["./plain.cjs", "run"], ["./compiled.cjs", "run"], ["./typed.ts", "run"]),
      "plain.cjs": 'exports.run = () => "real";',
      "compiled.cjs":
        'Object.defineProperty(exports, "__esModule", { value: true }); Object.defineProperty(exports, "run", { enumerable: true, get: () => run }); function run() { return "real"; }',
      "typed.ts": 'export const run = (): string => "real";',
      "a.test.js": fixture("modules/packages/declared.js"),
    },
    ({ run }) =>
      assertPassed(run(runtime.test([...(isLimited("typeStripping") ? ["tsx"] : []), "./setup.js"]))),
  ));

test("a module that was loaded, and whose name is computed, is an error with the line to add; one that wasn't loaded needs none", () =>
  passes({
    "loaded.js": "export const run = () => 1;",
    "later.js": "export const run = () => 1;",
    "misspelt.js": "export const run = () => 1;",
    "a.test.js": fixture("modules/packages/computed-name.js"),
  }));

testOn("deno")("a package's plain name reaches an import with npm: and a version", () =>
  passes({
    "a.test.js": fixture("modules/packages/npm-prefix.js"),
  }),
);

testOn("deno")("a change of a package that is imported only by an import map's name says so", async () => {
  const output = await passes({
    "deno.json": '{ "imports": { "ids": "npm:nanoid" } }',
    "a.test.js": fixture("modules/packages/mapped-name.js"),
    "b.test.js": `${HEAD} import { modules } from "internal-mocker/modules"; import { nanoid } from "ids";
        test("the remedy", () => { modules.override("ids", { nanoid: () => "x" }); assert.equal(nanoid(), "x"); });`,
  });
  const calls = [...output.matchAll(/modules\.(\w+)\(\) of nanoid.* only by another name/g)].map(
    ([, call]) => call,
  );
  assert.deepEqual(calls, ["override", "define"], output);
});

testOn("deno")("generate puts packages and project files into the import map, with their real types", () =>
  inProject(
    {
      ...PROJECT,
      "deno.json": '{ "imports": { "@/": "./src/" } }',
      "mocks.json": JSON.stringify({
        mocks: [...EXPORTS, ["nanoid", "nanoid"]].map(([module, name]) => ({ module, name })),
      }),
      "b.test.ts": fixture("modules/packages/generated.ts"),
    },
    ({ cli, run }) => {
      assert.equal(cli(["generate", "mocks.json"]).status, 0);
      assertPassed(run(["test", "--import-map", ".internal-mocker/import_map.json"]));
    },
  ),
);
