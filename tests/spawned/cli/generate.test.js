import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import { assertPassed } from "../../support/checks.js";
import { fixture } from "../../support/fixtures.js";
import { checkout, inProject } from "../../support/project.js";
import { families, runtime } from "../../support/runtimes.js";
import { matrixShareOf, shareOf } from "../../support/shares.js";
import { testOn } from "../../support/skips.js";

const [, deno] = families;
const MAP = ".internal-mocker/import_map.json";
const denoTest = (run) => run(["test", "--import-map", MAP], { on: deno });

matrixShareOf(26)(
  "the generated map keeps the project's imports and scopes, and runs with no permission",
  () =>
    inProject(
      {
        "deno.jsonc": `\uFEFF// aliases\r\n{ "imports": { "@/": "./src/", "word": "./src/outer.js", /* last */ },
        "scopes": { "./src/inner/": { "word": "./src/inner/word.js" } } }`,
        "src/outer.js": 'export default "outer";',
        "src/inner/word.js": 'export default "inner";',
        "src/inner/index.js": 'export { default } from "word"; export { serialize } from "node:v8";',
        "mocks.js": fixture("cli/generate/mocks.js"),
        "a.test.js": fixture("cli/generate/mapped.js"),
      },
      ({ cli, run, write }) => {
        assert.match(
          cli(["generate", "mocks.js"], { on: families[0] }).output,
          /Run: deno test --import-map \.internal-mocker\/import_map\.json/,
        );
        // Deno itself refuses a byte-order mark, and the map has all that it needs.
        write("deno.jsonc", "{}");
        assertPassed(denoTest(run));
      },
    ),
);

shareOf(26)("packages keep their subpaths, and a separate import map is followed", () =>
  inProject(
    {
      "deno.json": '{ "imports": { "@std/x": "jsr:@std/x@1" } }',
      "app/deno.json": '{ "importMap": "maps/a.json" }',
      "app/maps/a.json": '{ "imports": { "a": "../a b.js" } }',
    },
    ({ cli, read }) => {
      cli(["generate"]);
      assert.equal(JSON.parse(read(MAP)).imports["@std/x/"], "jsr:/@std/x@1/");
      const { importMap } = JSON.parse(
        cli(["generate", "--config", "app/deno.json", "--out-dir", "x/y", "--json"]).stdout,
      );
      assert.equal(JSON.parse(fs.readFileSync(importMap, "utf8")).imports.a, "../../app/a%20b.js");
    },
  ),
);

test("generate is safe to repeat, drops its stale stubs, and overwrites no file of the user's", () =>
  inProject(
    {
      "mocks.json": '{ "mocks": [{ "module": "node:v8", "name": "serialize" }] }',
      "mine/import_map.json": "{}",
    },
    ({ root, cli, read, write }) => {
      cli(["generate", "mocks.json"]);
      assert.ok(fs.existsSync(`${root}/.internal-mocker/stubs/node-v8.js`));
      assert.equal(cli(["generate"]).status, 0);
      assert.ok(!fs.existsSync(`${root}/.internal-mocker/stubs/node-v8.js`));

      assert.match(cli(["generate", "--out-dir", "mine"]).output, /mine\/import_map\.json exists/);
      assert.deepEqual(
        [fs.readdirSync(`${root}/mine`), read("mine/import_map.json")],
        [["import_map.json"], "{}"],
      );
      write(MAP, "edited");
      assert.deepEqual([cli(["generate"]).status, read(MAP)], [2, "edited"]);
    },
  ));

test("a damaged configuration or a wrong mock is named, and nothing is written", () =>
  inProject(
    {
      "bad.json": '{\n"imports": {\n"a" "b" } }',
      "mocks.json": '{ "mocks": [{ "module": "fs", "name": "raedFile" }] }',
    },
    ({ root, cli }) => {
      assert.match(cli(["generate", "--config", "bad.json"]).output, /bad\.json:3 isn't valid JSON/);
      assert.equal(
        JSON.parse(cli(["generate", "mocks.json", "--json"]).stdout).error.code,
        "UNKNOWN_FUNCTION",
      );
      assert.match(cli(["genrate"]).output, /Did you mean "generate"/);
      assert.ok(!fs.existsSync(`${root}/.internal-mocker`));
    },
  ));

testOn("deno")("the shipped stubs cover every function that this Deno exports", async () => {
  const listed = JSON.parse(fs.readFileSync(`${checkout}/src/api/deno-import-map/deno-exports.json`, "utf8"));
  for (const [module, names] of Object.entries(listed)) {
    if (module === "node:process") continue;
    const namespace = await import(module);
    const functions = Object.keys(namespace.default).filter(
      (key) => /^[a-z]/.test(key) && typeof namespace[key] === "function",
    );
    assert.deepEqual(names.split(" "), functions.sort(), "Run scripts/deno-exports.ts.");
  }
});

testOn("deno")("what the import map alone can't reach is an error, and the preload reaches it", () =>
  inProject(
    {
      "setup.js": `import "internal-mocker/register"; import { Mocker } from "internal-mocker";
          new Mocker().load([{ module: "node:v8", name: "serialize", result: "zip" }]);`,
      "a.test.js": fixture("cli/generate/out-of-reach.js"),
    },
    ({ run }) => {
      const { output } = run([...runtime.oneFlag, "-R"]);
      assert.match(output, /serialize must be declared before user code loads: the import map has no stub/);
      assert.match(output, /doesn't reach the named imports of a dependency.*--preload/);
      assertPassed(run([...runtime.oneFlag, "--preload", "./setup.js"]));
    },
  ),
);

testOn("deno")(
  "under the import map alone, a package's real imports bring a warning, or refuse the overlay",
  () =>
    inProject(
      {
        kept: "",
        "node_modules/outer/package.json": '{ "name": "outer", "type": "module" }',
        "node_modules/outer/index.js": 'export * from "./part.js"; // import "unused";',
        "node_modules/outer/part.js": 'export * from "inner";',
        "node_modules/unused/package.json": '{ "name": "unused", "type": "module" }',
        "node_modules/unused/index.js": 'export { rm } from "fs";',
        "node_modules/inner/package.json": '{ "name": "inner", "type": "module" }',
        "a.test.js": `import { act } from "outer"; import { files } from "internal-mocker/fs";
          Deno.test("overlay", async () => { files.overlay(); await act("kept"); });`,
      },
      ({ run, write, read }) => {
        const outputWith = (source, flags = ["-A"]) => {
          write("node_modules/inner/index.js", source);
          const result = run([...runtime.oneFlag, "--no-check", ...flags]);
          assert.equal(read("kept"), "", source);
          return result;
        };
        const writers = [
          'import { rmSync as remove } from "node:fs"; export const act = remove;',
          'import * as fs from "fs/promises"; export const act = (path) => fs.rm(path);',
          'export { unlinkSync as act } from "fs";',
        ];
        for (const source of writers)
          assert.match(
            outputWith(source).output,
            /can't keep inner off the disk: it imports node:fs.*--preload/,
          );
        assertPassed(
          outputWith(writers[0], ["-A", "--preload", "./node_modules/internal-mocker/dist/register.js"]),
        );
        assert.match(
          outputWith(writers[0], ["-W", "--allow-read=."]).output,
          /can't keep inner off the disk/,
        );
        const unread = outputWith("export const act = () => {};", ["--allow-read=a.test.js"]);
        assert.match(assertPassed(unread), /outer can't be read.*--preload/);
        const reader = outputWith(
          'import * as fs from "fs"; export const act = (path) => fs.statSync(path);',
        );
        assert.match(assertPassed(reader), /inner imports node:fs statSync by name.*--preload/);
        const whole = outputWith('import fs from "node:fs"; export const act = (path) => fs.rmSync(path);');
        assert.doesNotMatch(assertPassed(whole), /internal-mocker:/);
      },
    ),
);

testOn("deno")("mod.ts serves Deno from a checkout", () =>
  inProject(
    {
      "a.test.ts": `import { existsSync } from "node:fs"; import { MockerState } from ${JSON.stringify(`${checkout}mod.ts`)};
          Deno.test("source", () => {
            MockerState.addCondition("node:fs", "existsSync", [], true);
            if (!existsSync("/nowhere")) throw new Error("missed");
          });`,
    },
    ({ run }) => assertPassed(run(["test", "--preload", `${checkout}src/register.ts`])),
  ),
);

matrixShareOf(26)(
  "with the import map alone, a worker inherits however its class is imported, or says why it can't",
  () =>
    inProject(
      {
        "worker.js": 'import { parentPort } from "node:worker_threads"; parentPort.postMessage(Date.now());',
        "a.test.js": fixture("cli/generate/inheriting-worker.js"),
      },
      ({ run }) => assertPassed(run([...deno.oneFlag, "-A"], { on: deno })),
    ),
);
