import assert from "node:assert/strict";
import { test } from "node:test";
import { assertPassed, HEAD, passes, REQUIRE } from "../../support/checks.js";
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
    "a.test.js": `${HEAD} ${REQUIRE} import { id } from "./subject.js"; import * as nanoid from "nanoid";
      import jwt from "jsonwebtoken"; import ms from "ms";
      test("mocked", () => {
        MockerState.addCondition("nanoid", "nanoid", [4], "fixed", { from: "subject.js" });
        MockerState.addCondition("ms", "default", ["1h"], 5000);
        MockerState.addCondition("jsonwebtoken", "decode", ["token"], "decoded");
        assert.deepEqual([id(), nanoid.nanoid(4).length, "default" in nanoid], [["fixed"], 4, false]);
        assert.deepEqual(MockerState.getTraces("nanoid", "nanoid").map(({ mocked }) => mocked), [true, false]);
        assert.deepEqual([ms("1h"), require("ms")("1h"), jwt.decode("token"), require("jsonwebtoken").decode("token")], [5000, 5000, "decoded", "decoded"]);
        const { exp, iat } = jwt.decode(jwt.sign({}, "secret", { expiresIn: "1h" }));
        assert.equal(exp - iat, 5);
        assert.equal(require("nanoid").nanoid(4).length, 4);
        MockerState.addCondition("nanoid", "nanoid", [], "required");
        assert.equal(require("nanoid").nanoid(), "required");
        assert.equal(MockerState.original("ms", "default")("1h"), 3600000);
      });
      test("real", () => assert.deepEqual([id()[0].length, ms("1h")], [4, 3600000]));`,
  }));

const PROJECT = {
  "src/mailer.js": `import { early } from "./cycle.js";
    globalThis.loads = (globalThis.loads ?? 0) + 1;
    await null;
    export let sent = 0;
    export async function send() { return ++sent; }
    export function greet() { return "hello"; }
    export default function format() { return early; }
    export class Mailer { static #made = 0; static made() { return this.#made; } constructor() { Mailer.#made++; } open() { return "open"; } }
    export * from "./extra.js";`,
  "src/cycle.js":
    'import { greet } from "./mailer.js"; export const early = greet(); export const late = () => [greet()];',
  "src/extra.js": 'export const extra = () => "extra";',
  "a.test.js": `${HEAD} import format, { extra, Mailer, send, sent } from "./src/mailer.js"; import { late } from "./src/cycle.js";
    const add = (name, result) => MockerState.addCondition("./src/mailer.js", name, [], result);
    test("real", async () => {
      assert.deepEqual([await send(), sent, format(), globalThis.loads], [1, 1, "hello", 1]);
      class Child extends Mailer {}
      assert.ok(new Child() instanceof Mailer && new Mailer().constructor === Mailer);
      assert.equal(Mailer.made(), 2);
    });
    test("mocked", async () => {
      for (const name of ["send", "default", "greet", "extra", "Mailer.prototype.open"]) add(name, "mocked");
      assert.deepEqual([await send().then(String), format(), ...late(), extra(), new Mailer().open()], Array(5).fill("mocked"));
      add("Mailer", { fake: true });
      assert.deepEqual(new Mailer(), { fake: true });
    });`,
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
      "a.test.js": `${HEAD} ${REQUIRE} import { run } from "./plain.cjs"; import { run as typed } from "./typed.ts";
        test("mocked", () => {
          for (const file of ["./plain.cjs", "./compiled.cjs", "./typed.ts"]) MockerState.addCondition(file, "run", [], file);
          assert.deepEqual([run(), require("./plain.cjs").run(), require("./compiled.cjs").run(), typed()], ["./plain.cjs", "./plain.cjs", "./compiled.cjs", "./typed.ts"]);
        });`,
    },
    ({ run }) =>
      assertPassed(run(runtime.test([...(isLimited("typeStripping") ? ["tsx"] : []), "./setup.js"]))),
  ));

test("a module that was loaded, and whose name is computed, is an error with the line to add; one that wasn't loaded needs none", () =>
  passes({
    "loaded.js": "export const run = () => 1;",
    "later.js": "export const run = () => 1;",
    "misspelt.js": "export const run = () => 1;",
    "a.test.js": `${HEAD} import "uuid"; import "./loaded.js";
      test("errors", async () => {
        for (const [module, name] of [["uu" + "id", "v4"], ["./loaded" + ".js", "run"]]) {
          const line = 'new Mocker().load([{ module: "' + module + '", name: "' + name + '" }])';
          assert.throws(() => MockerState.addCondition(module, name, [], 2), (error) => error.code === "NOT_DECLARED" && error.remedy.includes(line));
        }
        assert.throws(() => MockerState.watch("./laoded.js", "run"), { code: "UNKNOWN_MODULE", message: /Did you mean ".\\/loaded.js"/ });
        MockerState.addCondition("./later.js", "run", [], 2);
        assert.equal((await import("./later.js")).run(), 2);
        MockerState.watch("./misspelt.js", "rnu");
        await assert.rejects(import("./misspelt.js"), /has no function "rnu". Did you mean "run"/);
        assert.equal((await import("./misspelt.js")).run(), 1);
      });`,
  }));

testOn("deno")("a package's plain name reaches an import with npm: and a version", () =>
  passes({
    "a.test.js": `${HEAD} import { modules } from "internal-mocker/modules";
        const load = (name) => import(["npm", name].join(":"));
        test("supplied", async () => { modules.define("@scope/paint", { id: 1 }); assert.equal((await load("@scope/paint@^5.1")).id, 1); });
        test("missing", async () => { assert.ok(await load("nanoid@*")); modules.missing("nanoid"); await assert.rejects(load("nanoid@>=1")); });`,
  }),
);

testOn("deno")("a change of a package that is imported only by an import map's name says so", async () => {
  const output = await passes({
    "deno.json": '{ "imports": { "ids": "npm:nanoid" } }',
    "a.test.js": `${HEAD} import { modules } from "internal-mocker/modules"; import { nanoid } from "ids";
        test("override", () => { modules.override("nanoid", { nanoid: () => "x" }); assert.notEqual(nanoid(), "x"); });
        test("define", () => modules.define("nanoid", {}));`,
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
      "b.test.ts": `${HEAD} import { nanoid } from "nanoid"; import { greet } from "@/mailer.js";
          test("mapped", () => {
            MockerState.addCondition("nanoid", "nanoid", [], "fixed");
            MockerState.addCondition("./src/mailer.js", "greet", [], "mocked");
            // @ts-expect-error the size is a number
            assert.deepEqual([nanoid("four"), greet()], ["fixed", "mocked"]);
          });`,
    },
    ({ cli, run }) => {
      assert.equal(cli(["generate", "mocks.json"]).status, 0);
      assertPassed(run(["test", "--import-map", ".internal-mocker/import_map.json"]));
    },
  ),
);
