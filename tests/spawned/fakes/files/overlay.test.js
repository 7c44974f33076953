// Nothing gets past the overlay: each function that a runtime has is tried on a real folder, or is known to touch none.
import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { test } from "node:test";
import { assertPassed, HEAD, passes } from "../../../support/checks.js";
import { isLimited } from "../../../support/limits.js";
import { filesOf, inProject } from "../../../support/project.js";
import { everySetting, runUnder } from "../../../support/runners.js";
import { runtime } from "../../../support/runtimes.js";
import { matrixTest, testIf, testUnlessLimited } from "../../../support/skips.js";

const FILES = `${HEAD} import fs from "node:fs"; import { files } from "internal-mocker/fs";`;

function runSweep(extra = "") {
  const { "file-functions.js": functions, "file-sweep.js": sweep } = filesOf("tests/fixtures");
  return inProject({ "file-functions.js": functions + extra, "file-sweep.js": sweep }, ({ run }) => {
    const { stdout, output } = run([...runtime.run(), "file-sweep.js"]);
    assert.match(stdout, /^\{/, output);
    return JSON.parse(stdout);
  });
}

test("every file function of this runtime is classified, and leaves the disk as it was", async () => {
  const { tried, ...wrong } = await runSweep();
  assert.deepEqual(wrong, { unclassified: [], escaped: [], failed: [], idle: [] });
  assert.ok(tried > 120, `${tried} functions`);
});

test("that sweep notices a function that nobody has classified, and one that escapes", async () => {
  const { unclassified, escaped } = await runSweep(`
    import { MockerState } from "internal-mocker";
    fs.shred = () => {};
    NODE.unlink = ["changes", ({ file }) => [MockerState.real(() => fs.appendFileSync(file, "!")) ?? file]];`);
  assert.deepEqual(unclassified, ["fs.shred"]);
  assert.ok(escaped.includes("fs.unlinkSync"), escaped.join());
});

test("a function, an option or a kind of path that a later runtime brings is refused", () =>
  inProject(
    {
      // It stands for the next release, so it comes before register.
      "next.cjs": `const fs = require("node:fs"); const { writeFileSync, mkdirSync, lstatSync } = fs;
        const plain = (file) => (file instanceof Map ? file.get("path") : file);
        fs.shredSync = (file) => writeFileSync(file, "");
        fs.lstatSync = (file, options) => lstatSync(plain(file), options);
        fs.writeFileSync = (file, ...rest) => writeFileSync(plain(file), ...rest);
        fs.mkdirSync = (file, options) => {
          if (typeof options?.sticky === "symbol") throw Object.assign(new TypeError("sticky"), { code: "ERR_INVALID_ARG_TYPE" });
          return mkdirSync(file, options);
        };
        for (const runtime of [globalThis.Deno, globalThis.Bun]) if (runtime) runtime.shred = fs.shredSync;`,
      precious: "kept",
      "main.js": `import fs from "node:fs"; import { files } from "internal-mocker/fs";
        files.overlay();
        const shred = (globalThis.Deno ?? globalThis.Bun)?.shred ?? fs.shredSync;
        const calls = [() => fs.shredSync("precious"), () => shred("precious"), () => fs.mkdirSync("folder", { sticky: true }),
          () => fs.writeFileSync(new Map([["path", "precious"]]), ""), () => fs.mkdirSync("folder", { ofLibrary: 1 })];
        console.log(calls.map((call) => { try { call(); return "done"; } catch (error) { return error.code; } }).join());`,
    },
    ({ run, read }) => {
      const [command, flags] = [runtime.bareRun, runtime.run().slice(runtime.bareRun.length)];
      const { stdout, output } = run([...command, runtime.preloadFlag, "./next.cjs", ...flags, "main.js"]);
      assert.equal(stdout, "UNSUPPORTED,UNSUPPORTED,UNSUPPORTED,UNSUPPORTED,done\n", output);
      assert.equal(read("precious"), "kept");
    },
  ));

test("the user's code that the fake calls runs with the overlay in force", () =>
  inProject(
    {
      "precious/a": "kept",
      "a.test.js": `${FILES} import { once } from "node:events"; import { pathToFileURL } from "node:url";
        test("callbacks", async (t) => {
          files.overlay();
          const ran = new Set();
          const mark = (name, result) => {
            if (!ran.has(name)) { ran.add(name); fs.writeFileSync("precious/" + name, ""); }
            return result;
          };
          files.mount({ get "/virtual"() { return mark("tree", { a: "a" }); } });
          fs.writeFileSync("/virtual/b", "b", { get encoding() { return mark("getter", "utf8"); } });
          fs.readFileSync("package.json", { get encoding() { return mark("realGetter", "utf8"); } });
          fs.cpSync("/virtual/a", "/virtual/c", { filter: () => mark("filter", true) });
          await fs.promises.writeFile("/virtual/d", (function* () { yield mark("iterator", "d"); })());
          fs.globSync?.("/virtual/**", { exclude: () => mark("exclude", false) }) ?? mark("exclude");
          const watcher = fs.watch("/virtual", () => mark("listener"));
          fs.writeFileSync("/virtual/e", "");
          await once(watcher, "change");
          watcher.close();
          const { openSync } = fs;
          fs.openSync = (...args) => mark("spy", openSync)(...args);
          fs.readFileSync("package.json");
          fs.closeSync(fs.openSync("package.json"));
          fs.openSync = openSync;
          const names = "exclude filter getter iterator listener realGetter spy tree".split(" ");
          assert.deepEqual(fs.readdirSync("precious"), ["a", ...names]);
        });
        test("the disk", () => assert.deepEqual(fs.readdirSync("precious"), ["a"]));`,
    },
    ({ run }) => assertPassed(run(runtime.test())),
  ));

test("work that outlives a scope with an overlay stays off the disk", () =>
  passes({
    "a.test.js": `${FILES} test("late", async () => {
      let late;
      MockerState.scope(() => { files.overlay(); late = Promise.resolve().then(() => fs.writeFileSync("late", "")); });
      await late;
      assert.equal(fs.existsSync("late"), false);
    });`,
  }));

test("a test's server is under its overlay, though an earlier test has imported a module", () =>
  passes({
    kept: "",
    ...Object.fromEntries(["top", "suite", "step"].map((name) => [`${name}.js`, ""])),
    "a.test.js": `${FILES} import http from "node:http"; import { once } from "node:events";
      async function serve() {
        files.overlay();
        const server = http.createServer((_, response) => response.end(String(fs.rmSync("kept", { force: true }))));
        await once(server.listen(0, "127.0.0.1"), "listening");
        await (await fetch("http://127.0.0.1:" + server.address().port)).text();
        server.closeAllConnections();
        await new Promise((done) => server.close(done));
        assert.deepEqual([fs.existsSync("kept"), MockerState.real(() => fs.existsSync("kept"))], [false, true]);
      }
      const load = (name) => async () => { await import("./" + name + ".js"); };
      test("imports", load("top"));
      test("serves", serve);
      describe("in a suite", () => { test("imports", load("suite")); test("serves", serve); });
      globalThis.Deno?.test("in steps", async (t) => { await t.step("imports", load("step")); await t.step("serves", serve); });`,
  }));

test("a clean-up that is added under an overlay stays off the disk, and can be removed", () =>
  inProject(
    {
      kept: "kept",
      "a.test.js": `${FILES} const remove = () => fs.rmSync("kept", { force: true });
        test("adds", (t) => {
          files.overlay();
          for (const add of ["on", "once", "prependOnceListener"]) {
            const listener = () => {}, before = process.listenerCount("exit");
            process[add]("exit", listener).off("exit", listener);
            MockerState.real(() => process[add]("exit", listener).off("exit", listener));
            assert.equal(process.listenerCount("exit"), before);
            process[add]("exit", () => remove());
          }
          process.once("beforeExit", remove);
          globalThis.addEventListener?.("unload", remove);
          t.signal?.addEventListener("abort", remove);
        });`,
    },
    ({ run, read }) => {
      assertPassed(run(runtime.test()));
      assert.equal(read("kept"), "kept");
    },
  ));

test("a clean-up from before the overlay spares what changed under it, and does its other work", () =>
  inProject(
    {
      "dist/old.js": "old",
      "real/cache.json": "old",
      "gone/inner": "old",
      "state.json": "old",
      stale: "",
      "package.js": `import fs from "node:fs";
        export const temporary = fs.mkdtempSync("made-");
        process.on("exit", () => {
          for (const path of ["dist", "lock", "stale", "gone/inner", temporary]) fs.rmSync(path, { recursive: true, force: true });
          fs.writeFileSync("real/cache.json", "flushed");
          fs.writeFileSync("real/report", "written");
          fs.copyFileSync("state.json", "copy");
          fs.writeFileSync("state.tmp", "saved");
          fs.renameSync("state.tmp", "state.json");
        });
        globalThis.addEventListener?.("unload", () => globalThis.Deno?.writeTextFileSync("real/cache.json", "flushed"));`,
      "main.js": `import fs from "node:fs"; import { MockerState } from "internal-mocker";
        import { files } from "internal-mocker/fs"; import { temporary } from "./package.js";
        fs.symlinkSync("real", "linked");
        MockerState.scope(() => {
          files.overlay();
          for (const path of ["dist/new.js", "lock", "linked/cache.json", "state.json", temporary + "/a"]) fs.writeFileSync(path, "");
          fs.rmSync("gone", { recursive: true });
        });
        console.log(temporary);`,
    },
    ({ run, read, root }) => {
      const { status, stdout, output } = run([...runtime.run(), "main.js"]);
      assert.equal(status, 0, output);
      const kept = ["dist/old.js", "real/cache.json", "gone/inner", "state.json", "copy"];
      assert.deepEqual([...kept, "real/report"].map(read), [...kept.map(() => "old"), "written"]);
      const removed = ["stale", "state.tmp", stdout.trim()];
      assert.deepEqual(
        removed.filter((name) => existsSync(`${root}/${name}`)),
        [],
      );
      assert.deepEqual(output.match(/\S+(?= stays as it is on the disk)/g).sort(), [
        "dist",
        "gone/inner",
        "real/cache.json",
        "state.json",
      ]);
    },
  ));

testUnlessLimited("signalCleanUps")(
  "a signal's clean-up spares those paths too, and the signal still ends the process",
  () =>
    inProject(
      {
        kept: "old",
        "main.js": `import fs from "node:fs"; import { MockerState } from "internal-mocker"; import { files } from "internal-mocker/fs";
        const cleanUp = () => {
          fs.rmSync("kept");
          console.log("listeners", process.listenerCount("SIGTERM"));
          process.exit();
        };
        process.on("SIGTERM", cleanUp);
        MockerState.scope(() => { files.overlay(); fs.writeFileSync("kept", "new"); });
        if (process.argv[2] === "off") process.off("SIGTERM", cleanUp);
        process.kill(process.pid, "SIGTERM");
        setTimeout(() => console.log("survived"), 20_000);`,
      },
      ({ run, read }) => {
        assert.match(run([...runtime.run(), "main.js"]).output, /listeners 1[\s\S]*kept stays as it is/);
        assert.equal(read("kept"), "old");
        const { status, output } = run([...runtime.run(), "main.js", "off"]);
        assert.deepEqual([status, output], [null, ""]);
      },
    ),
);

test("a handler of signal-exit stays under the overlay that it was added in, and can be removed", () =>
  inProject(
    {
      kept: "kept",
      "main.js": `import fs from "node:fs"; import { MockerState } from "internal-mocker"; import { files } from "internal-mocker/fs";
        if (process.argv[2] === "early") (await import("signal-exit")).onExit(() => {});
        await MockerState.scope(async () => {
          files.overlay();
          const { onExit } = await import("signal-exit");
          onExit(() => console.log("removed"))();
          onExit(() => { fs.rmSync("kept"); console.log("ran"); });
        });
        process.exit();`,
    },
    ({ run, read }) => {
      for (const when of ["early", "late"]) {
        assert.equal(run([...runtime.run(), "main.js", when]).output, "ran\n");
        assert.equal(read("kept"), "kept");
      }
    },
  ));

test("a real temporary folder that a clean-up under an overlay leaves behind is named", () =>
  inProject(
    {
      "main.js": `import fs from "node:fs"; import { MockerState } from "internal-mocker"; import { files } from "internal-mocker/fs";
        MockerState.scope(() => {
          files.overlay();
          process.on("exit", () => { for (const path of ["virtual", "real"]) fs.rmSync(path, { recursive: true, force: true }); });
          fs.mkdirSync("virtual");
        });
        fs.mkdirSync("real");`,
    },
    ({ run }) => {
      const { output } = run([...runtime.run(), "main.js"]);
      assert.deepEqual(output.match(/\S+(?= stays as it is on the disk)/g), ["real"]);
    },
  ));

test("an ES module that is loaded by require stays in the overlay and hears its changes", () =>
  inProject(
    {
      "data/kept": "old",
      "saver.js": 'export { watch } from "node:fs"; export * from "untyped";',
      "node_modules/untyped/package.json": '{ "name": "untyped" }',
      "node_modules/untyped/index.js": 'export { rmSync } from "fs"; export * from "./promises.mjs";',
      "node_modules/untyped/promises.mjs": 'export { writeFile } from "node:fs/promises";',
      "main.js": `import { createRequire } from "node:module"; import { files } from "internal-mocker/fs";
        const require = createRequire(import.meta.url);
        const [{ rmSync }, { watch, writeFile }] = [require("untyped"), require("./saver.js")];
        files.overlay();
        const watcher = watch("data", (_, name) => { console.log(name); watcher.close(); });
        await writeFile("data/kept", "new");
        rmSync("data/kept");`,
    },
    ({ run, read }) => {
      const { output } = run([...runtime.run(), "main.js"]);
      assert.match(output, /^kept$/m);
      assert.equal(read("data/kept"), "old");
    },
  ));

test("a child or a loop that an earlier test started is warned of under an overlay", async () => {
  const output = await passes({
    "a.test.js": `${FILES} import { spawn } from "node:child_process"; import { once } from "node:events";
      const { promise: asked, resolve: ask } = (() => { let resolve; return { promise: new Promise((go) => { resolve = go; }), resolve }; })();
      let child, written;
      test("starts", () => { child = spawn("cat"); written = asked.then(() => fs.writeFileSync("late", "")); });
      test("uses", async () => {
        files.overlay();
        ask();
        await written;
        child.stdin.write("work");
        child.stdin.end();
        child.stdout.resume();
        await once(child, "close");
      });`,
  });
  assert.match(output, /writeFileSync.* went past the virtual files of "uses".* left by the test "starts"/);
  assert.match(output, /The child \S*cat was sent work under files.overlay/);
});

test("a child that starts under an overlay is warned of, unless it inherits", () =>
  inProject(
    {
      "main.js": `import { execSync } from "node:child_process"; import { MockerState } from "internal-mocker";
        import { children } from "internal-mocker/children"; import { files } from "internal-mocker/fs";
        files.overlay();
        MockerState.scope(() => { children.inherit(); execSync("true"); });
        console.error("then");
        execSync("true");
        execSync("true");`,
    },
    ({ run }) =>
      assert.match(
        run([...runtime.run(), "main.js"]).output,
        /^then\ninternal-mocker: .*execSync was called under files.overlay.*\n$/,
      ),
  ));

for (const runner of everySetting)
  test(`under ${runner.name}, the overlay names a native addon of the test's, and none of the runner's`, async () => {
    const load = runner.isCompiled ? "require" : 'createRequire(process.cwd() + "/a.js")';
    const result = await runUnder(runner, {
      "a.test.js": `${runner.imports} import { createRequire } from "node:module"; import { files } from "internal-mocker/fs";
        test("first", () => { files.overlay(); });
        test("addon", () => { files.overlay(); ${load}("lightningcss"); });`,
    });
    const named = assertPassed(result).match(/[a-z@][\w/-]+(?= is a native addon)/g);
    assert.match(String(named), /^lightningcss[\w-]*$/);
  });

for (const environment of ["jsdom", "happy-dom"]) {
  testIf(
    !isLimited("otherRunners"),
    "only for node",
    matrixTest,
  )(`under ${environment}, its paths and a suite's clean-up stay in the overlay`, () =>
    inProject(
      {
        precious: "kept",
        "vitest.config.js": `export default { test: { environment: "${environment}", setupFiles: ["internal-mocker/vitest"] } };`,
        "a.test.js": `import { beforeAll, describe, expect, test } from "vitest"; import fs from "node:fs";
            import { files } from "internal-mocker/fs";
            const file = process.cwd() + "/precious";
            describe("suite", () => {
              beforeAll(async () => { files.overlay(); return () => fs.rmSync(file); });
              test("paths", () => {
                for (const path of [Buffer.from(file), new TextEncoder().encode(file), new URL("file://" + file)]) fs.appendFileSync(path, "!");
                expect(fs.readFileSync(file, "utf8")).toBe("kept!!!");
              });
            });`,
      },
      ({ run, read }) => {
        assertPassed(run(["node_modules/vitest/vitest.mjs", "run"]));
        assert.equal(read("precious"), "kept");
      },
    ),
  );
}

const DATABASES = { "node:sqlite": "DatabaseSync", "bun:sqlite": "Database" };

for (const [module, name] of Object.entries(DATABASES)) {
  const check = testIf(process.getBuiltinModule(module), `this runtime has no ${module}`);
  check(`${module}: a statement that would write a file is refused, and all others run`, () =>
    passes({
      "a.test.js": `${FILES} import { ${name} as Database } from "${module}";
        const earlier = new Database("real.db");
        earlier.exec("create table t (a); insert into t values ('kept')");
        const logged = new Database("logged.db");
        logged.exec("pragma journal_mode = wal; create table t (a)");
        logged.close();
        const names = fs.readdirSync(".");
        const content = fs.readFileSync("real.db");
        test("overlay", () => {
          files.overlay();
          const memory = new Database(":memory:");
          memory.exec("create table t (a); attach ':memory:' as other; insert into t values ('; attach ''x'' as y'); vacuum -- into 'x'");
          assert.equal(memory.prepare("select a from t").get().a, "; attach 'x' as y");
          earlier.exec("pragma foreign_keys = on; begin; pragma user_version; commit");
          assert.equal(earlier.prepare("with b as (select a from t) select replace(a, 'k', 'w') as a from b").get().a, "wept");
          const readOnly = memory.applyChangeset ? { readOnly: true } : { readonly: true };
          assert.equal(new Database("real.db", readOnly).prepare("select a from t").get().a, "kept");
          const byUri = () => new Database("file::memory:").exec("create table t (a)");
          if (memory.applyChangeset) byUri();
          for (const store of [memory.createTagStore?.(), earlier.createTagStore?.()].filter(Boolean)) {
            assert.equal(store.get\`select \${1} as a\`.a, 1);
            assert.throws(() => store.run\`vacuum into \${"copy.db"}\`, { code: "UNSUPPORTED" });
          }
          for (const attempt of [
            memory.applyChangeset ? () => earlier.applyChangeset(memory.createSession().changeset()) : byUri,
            () => new Database("logged.db", readOnly),
            () => memory.exec("select 1; /* now */ VACUUM INTO 'copy.db'"),
            () => memory.exec("attach database 'real.db' as x; drop table x.t"),
            () => memory.exec("attach ':memory:' || '/../real.db' as x"),
            () => memory.prepare("attach ? as x").run("real.db"),
            () => earlier.exec("drop table t"),
            () => earlier.exec("pragma main.user_version = 3"),
            () => earlier.prepare("with b as (select 1) insert into t select * from b").run(),
          ])
            assert.throws(attempt, { code: "UNSUPPORTED" }, String(attempt));
        });
        test("after", () => {
          assert.deepEqual([fs.readFileSync("real.db"), fs.readdirSync(".")], [content, names]);
          earlier.exec("drop table t");
        });`,
    }),
  );
}
