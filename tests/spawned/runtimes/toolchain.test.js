import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import { assertPassed, HEAD } from "../../support/checks.js";
import { isLimited } from "../../support/limits.js";
import { filesOf, inProject } from "../../support/project.js";
import { runtime } from "../../support/runtimes.js";

const TYPESCRIPT = {
  "subject.ts": `import { readFileSync } from "node:fs";
interface Options {
  file: string;
}
export function read(options: Options): string {
  return readFileSync(options.file, "utf8").trim();
}`,
  "lazy.ts": "export const lazy: number = 1;",
  "a.test.ts": `${HEAD} import { read } from "./subject.ts";
    test("typed", async () => {
      MockerState.watch("globalThis", "Date.now");
      MockerState.addCondition("node:fs", "readFileSync", [], "mocked");
      assert.equal(read({ file: "/nowhere" }), "mocked");
      assert.equal((await import("./lazy.ts")).lazy, 1);
      const traces = MockerState.getTraces("node:fs", "readFileSync");
      assert.equal(traces.length + MockerState.callCount("globalThis", "Date.now"), 1);
      const { file, line, function: name } = traces[0].trace[0];
      assert.deepEqual([file.split("/").at(-1), line, name], ["subject.ts", 6, "read"]);
    });`,
};

if (!isLimited("tsx")) {
  for (const order of [
    ["tsx", "internal-mocker/register"],
    ["internal-mocker/register", "tsx"],
  ]) {
    test(`it works with ${order.join(" before ")}, and traces show source positions`, () =>
      inProject(TYPESCRIPT, ({ run }) =>
        assertPassed(run([...order.flatMap((name) => ["--import", name]), "--test", "a.test.ts"])),
      ));
  }
}

if (!isLimited("typeStripping")) {
  test("it works with the runtime's own TypeScript, and traces show source positions", () =>
    inProject(TYPESCRIPT, ({ run }) => assertPassed(run([...runtime.test(), "./a.test.ts"]))));
}

if (runtime.family !== "bun")
  test("the flag's compile cache is used again, and never stands for other code", () =>
    inProject(
      {
        "main.js": `import { hostname } from "node:os"; import { MockerState } from "internal-mocker";
          MockerState.addCondition("node:os", "hostname", [], "mocked");
          console.log(hostname(), globalThis.starts);`,
      },
      ({ root, run, read, write }) => {
        const folder = "node_modules/internal-mocker/dist/lib";
        const caches = () => fs.readdirSync(`${root}/${folder}`).filter((name) => name.includes(".cache"));
        const start = (env) => run([...runtime.run(), "main.js"], { env }).output;
        const source = read(`${folder}/interception.js`);
        const countBy = (step) =>
          write(
            `${folder}/interception.js`,
            source.replace('"use strict";', `$& globalThis.starts = (globalThis.starts ?? 0) + ${step};`),
          );
        for (const name of caches()) fs.rmSync(`${root}/${folder}/${name}`);
        countBy(1);
        assert.deepEqual([start({ NODE_DISABLE_COMPILE_CACHE: "1" }), caches()], ["mocked 1\n", []]);
        assert.equal(start(), "mocked 1\n");
        const cache = `${root}/${folder}/${caches()}`;
        const { ino, size } = fs.statSync(cache);
        assert.deepEqual([start(), fs.statSync(cache).ino], ["mocked 1\n", ino]);
        fs.truncateSync(cache, size - 1000);
        assert.equal(start(), "mocked 1\n");
        // Each keeps the file's length, and some come within a second of the last.
        for (const step of [5, 4, 3, 2]) {
          countBy(step);
          assert.equal(start(), `mocked ${step}\n`);
        }
        // Nothing can be read there, nor written.
        fs.rmSync(cache);
        fs.mkdirSync(cache);
        assert.deepEqual([start(), caches().length], ["mocked 2\n", 1]);
      },
    ));

if (runtime.family !== "bun")
  test("no spy of a test sees the compile cache being written", () =>
    inProject(
      {
        "a.test.js": `import assert from "node:assert/strict"; import fs from "node:fs"; import { mock, test } from "node:test";
          const names = Object.keys(fs).filter((name) => name.endsWith("Sync") && fs[name]);
          test("spies", () => { for (const name of names) mock.method(fs, name); });
          test("counts", () => assert.deepEqual(names.filter((name) => fs[name].mock.callCount() > 0), []));`,
      },
      ({ root, run }) => {
        const folder = `${root}/node_modules/internal-mocker/dist/lib`;
        const caches = () => fs.readdirSync(folder).filter((name) => /(tests|deno.*)\.cache/.test(name));
        for (const name of caches()) fs.rmSync(`${folder}/${name}`);
        assertPassed(run(runtime.test()));
        const { ino } = fs.statSync(`${folder}/${caches()}`);
        assertPassed(run(runtime.test()));
        assert.equal(fs.statSync(`${folder}/${caches()}`).ino, ino);
      },
    ));

if (runtime.family === "deno")
  test("each preload works with any permissions, and a cache is written only with that to write", () =>
    inProject(
      {
        "a.test.js": `${HEAD} import { hostname } from "node:os";
          test("mocked", () => {
            MockerState.addCondition("node:os", "hostname", [], "mocked");
            assert.equal(hostname(), "mocked");
          });`,
      },
      ({ root, run }) => {
        const dist = "./node_modules/internal-mocker/dist";
        const cachesAfter = (file, ...permissions) => {
          assertPassed(run(["test", "--no-check", ...permissions, "--preload", `${dist}/${file}`]));
          return fs.readdirSync(`${root}/${dist}/lib`).filter((name) => name.includes(".cache")).length;
        };
        for (const permissions of [[], ["-R"], ["-W"]])
          for (const file of ["register.js", "deno-register.js"])
            assert.equal(cachesAfter(file, ...permissions), 0);
        assert.deepEqual(
          [cachesAfter("deno-register.js", "-RW"), cachesAfter("deno-register.js", "-R")],
          [1, 1],
        );
      },
    ));

if (runtime.family === "deno") {
  const HOOKED = "node_modules/internal-mocker/dist/stubs/hooked";

  test("each stub that the package ships for the preload is one that this Deno uses", () =>
    inProject(
      {
        "main.js": `import { registerHooks } from "node:module"; import { WHOLE_MODULES } from "./${HOOKED}/../../lib/interception.js";
          registerHooks({ resolve(specifier, context, next) {
            const resolved = next(specifier, context);
            if (context.parentURL === import.meta.url) console.log(resolved.url.split("/").at(-1));
            return resolved;
          } });
          for (const name of [...WHOLE_MODULES, "node:process", "node:console", "node:worker_threads", "node:test"])
            await import(name);`,
      },
      ({ root, run }) =>
        assert.deepEqual(
          run([...runtime.run(), "main.js"])
            .output.trim()
            .split("\n")
            .sort(),
          fs.readdirSync(`${root}/${HOOKED}`).sort(),
        ),
    ));

  test("a shipped stub that lacks a function, is gone or may not be read is done without", () =>
    inProject(
      {
        "a.test.js": `${HEAD} test("mocked", async () => {
          const { hostname } = await import(["node", "os"].join(":"));
          MockerState.addCondition("node:os", "hostname", [], "mocked");
          assert.equal(hostname(), "mocked");
        });`,
      },
      ({ root, run, read, write }) => {
        const file = `${HOOKED}/node-os.js`;
        const preload = "--preload=./node_modules/internal-mocker/dist/deno-register.js";
        for (const flags of [[], ["-R"], ["-R", `--deny-read=${HOOKED}`]])
          assertPassed(run(["test", "--no-check", ...flags, preload]));
        write(file, read(file).replaceAll('"hostname"', '"other"'));
        assertPassed(run(runtime.test()));
        fs.rmSync(`${root}/${file}`);
        assertPassed(run(runtime.test()));
      },
    ));
}

if (runtime.family === "bun")
  test("the flag's bytecode is used again, and never stands for other code", () =>
    inProject(
      {
        "main.js": `import { hostname } from "node:os"; import { MockerState } from "internal-mocker";
          MockerState.addCondition("node:os", "hostname", [], "mocked");
          console.log(hostname(), globalThis.starts, Object.keys(require.cache).some((file) => file.includes(".cache")));`,
        "empty.js": "",
        "bundled.js": `import "internal-mocker/register"; console.log(Symbol.for("internal-mocker") in globalThis);`,
      },
      ({ root, run, read, write }) => {
        const folder = "node_modules/internal-mocker/dist/lib";
        const caches = () => fs.readdirSync(`${root}/${folder}`).filter((name) => name.includes(".cache"));
        const start = (env) => run([...runtime.run(), "main.js"], { env }).output;
        const source = read(`${folder}/interception.js`);
        const countBy = (step) =>
          write(
            `${folder}/interception.js`,
            source.replace('"use strict";', `$& globalThis.starts = (globalThis.starts ?? 0) + ${step};`),
          );
        countBy(1);
        assert.deepEqual([start({ NODE_DISABLE_COMPILE_CACHE: "1" }), caches()], ["mocked 1 false\n", []]);
        assert.equal(start(), "mocked 1 true\n");
        const cache = `${root}/${folder}/${caches()}`;
        const { ino, size } = fs.statSync(`${cache}/interception.js.jsc`);
        assert.deepEqual(
          [start(), fs.statSync(`${cache}/interception.js.jsc`).ino],
          ["mocked 1 true\n", ino],
        );
        fs.truncateSync(`${cache}/interception.js.jsc`, size - 1000);
        assert.equal(start(), "mocked 1 true\n");
        // Nothing can be read there, nor written.
        fs.rmSync(cache, { recursive: true });
        fs.writeFileSync(cache, "");
        assert.deepEqual([start(), caches().length], ["mocked 1 false\n", 1]);
        countBy(2);
        assert.equal(start(), "mocked 2 true\n");
        assert.equal(run(["build", "bundled.js", "--target=bun", "--outdir=out"]).status, 0);
        assert.equal(run(["--preload", "./out/bundled.js", "empty.js"]).output, "true\n");
        fs.mkdirSync(`${root}/moved`);
        for (const name of ["main.js", "package.json", "node_modules"])
          fs.renameSync(`${root}/${name}`, `${root}/moved/${name}`);
        assert.equal(run([...runtime.run(), "main.js"], { cwd: `${root}/moved` }).output, "mocked 2 true\n");
      },
    ));

if (runtime.family !== "bun")
  test("a project that has moved with its compile cache shows our frames at their new place", () =>
    inProject(
      { "main.js": 'import fs from "node:fs"; Error.stackTraceLimit = 30; fs.readFileSync("absent");' },
      ({ root, run }) => {
        const frames = (cwd) => run([...runtime.run(), "main.js"], { cwd }).output.match(/file:.*\/dist\//g);
        assert.ok(frames(root));
        fs.mkdirSync(`${root}/moved`);
        for (const name of ["main.js", "package.json", "node_modules"])
          fs.renameSync(`${root}/${name}`, `${root}/moved/${name}`);
        for (let start = 0; start < 2; start++)
          assert.deepEqual(
            [...new Set(frames(`${root}/moved`))],
            [`file://${root}/moved/node_modules/internal-mocker/dist/`],
          );
      },
    ));

test("coverage is reported for the subject while every read is faked, and not for stubs", () =>
  inProject(
    {
      "subject.js":
        'import { readFileSync } from "node:fs";\nexport const read = () => readFileSync("/x", "utf8");\n',
      "a.test.js": `${HEAD} import { read } from "./subject.js";
        new Mocker().load([{ module: "node:fs", name: "readFileSync", result: "mocked", forms: "all" }]);
        test("covered", () => assert.equal(read(), "mocked"));`,
    },
    ({ run }) => {
      const output = assertPassed(run([...runtime.test(), ...runtime.coverage]));
      assert.match(output, /subject\.js\s*\|\s*100/);
      assert.doesNotMatch(output, /internal-mocker[:,]/);
      assert.doesNotMatch(output, /a\.test\.js\s*\|.*\|\s*\d\d\.\d/);
    },
  ));

test("the example service passes from the packed package, under the README's command", () =>
  inProject(filesOf("examples/signup-service"), ({ run }) => {
    const output = assertPassed(run([...runtime.oneFlag, ...runtime.allow("env")]));
    assert.match(output, /resolveMx\(example\.test\) -> ETIMEOUT/);
    assert.match(output, /randomBytes\(4\) -> .*\[signup\.js:\d+\]/);
  }));
