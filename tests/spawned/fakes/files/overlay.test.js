// Nothing gets past the overlay: each function that a runtime has is tried on a real folder, or is known to touch none.
import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { test } from "node:test";
import { assertPassed, passes } from "../../../support/checks.js";
import { fixture } from "../../../support/fixtures.js";
import { isLimited } from "../../../support/limits.js";
import { inProject } from "../../../support/project.js";
import { everySetting, runUnder } from "../../../support/runners.js";
import { runtime } from "../../../support/runtimes.js";
import { matrixTest, testIf, testUnlessLimited } from "../../../support/skips.js";

function runSweep(extra = "") {
  const files = {
    "file-functions.js": fixture("file-functions.js") + extra,
    "file-sweep.js": fixture("file-sweep.js"),
  };
  return inProject(files, ({ run }) => {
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

matrixTest("that sweep notices a function that nobody has classified, and one that escapes", async () => {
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
      "next.cjs": fixture("fakes/files/overlay/later-runtime.cjs"),
      precious: "kept",
      "main.js": fixture("fakes/files/overlay/later-calls.js"),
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
      "a.test.js": fixture("fakes/files/overlay/user-code.js"),
    },
    ({ run }) => assertPassed(run(runtime.test())),
  ));

test("work that outlives a scope with an overlay stays off the disk", () =>
  passes({
    "a.test.js": fixture("fakes/files/overlay/late-work.js"),
  }));

test("a test's server is under its overlay, though an earlier test has imported a module", () =>
  passes({
    kept: "",
    ...Object.fromEntries(["top", "suite", "step"].map((name) => [`${name}.js`, ""])),
    "a.test.js": fixture("fakes/files/overlay/server.js"),
  }));

test("a clean-up that is added under an overlay stays off the disk, and can be removed", () =>
  inProject(
    {
      kept: "kept",
      "a.test.js": fixture("fakes/files/overlay/added-clean-up.js"),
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
      "package.js": fixture("fakes/files/overlay/earlier-package.js"),
      "main.js": fixture("fakes/files/overlay/earlier-clean-up.js"),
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
        "main.js": fixture("fakes/files/overlay/signal.js"),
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
      "main.js": fixture("fakes/files/overlay/signal-exit.js"),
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
      "main.js": fixture("fakes/files/overlay/left-folder.js"),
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
      "main.js": fixture("fakes/files/overlay/required-module.js"),
    },
    ({ run, read }) => {
      const { output } = run([...runtime.run(), "main.js"]);
      assert.match(output, /^kept$/m);
      assert.equal(read("data/kept"), "old");
    },
  ));

test("a child or a loop that an earlier test started is warned of under an overlay", async () => {
  const output = await passes({
    "a.test.js": fixture("fakes/files/overlay/earlier-child.js"),
  });
  assert.match(output, /writeFileSync.* went past the virtual files of "uses".* left by the test "starts"/);
  assert.match(output, /The child \S*cat was sent work under files.overlay/);
});

test("a child that starts under an overlay is warned of, unless it inherits", () =>
  inProject(
    {
      "main.js": fixture("fakes/files/overlay/warned-child.js"),
    },
    ({ run }) =>
      assert.match(
        run([...runtime.run(), "main.js"]).output,
        /^then\ninternal-mocker: .*execSync was called under files.overlay.*\n$/,
      ),
  ));

for (const runner of everySetting)
  (runner.kind ? matrixTest : test)(
    `under ${runner.name}, the overlay names a native addon of the test's, and none of the runner's`,
    async () => {
      const result = await runUnder(runner, {
        "a.test.js": fixture("fakes/files/overlay/addon.js", { runner, isCompiled: runner.isCompiled }),
      });
      const named = assertPassed(result).match(/[a-z@][\w/-]+(?= is a native addon)/g);
      assert.match(String(named), /^lightningcss[\w-]*$/);
    },
  );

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
        "a.test.js": fixture("fakes/files/overlay/dom.js"),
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
      "a.test.js": fixture("fakes/files/overlay/sqlite.js", {
        header: `import { ${name} as Database } from "${module}";`,
      }),
    }),
  );
}
