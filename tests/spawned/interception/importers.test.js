// Whose calls are the user's: the import decides, wherever the function is passed afterwards.
import assert from "node:assert/strict";
import { test } from "node:test";
import { afterPreload, assertPassed, passes } from "../../support/checks.js";
import { fixture } from "../../support/fixtures.js";
import { checkout, inProject } from "../../support/project.js";
import { families, runtime } from "../../support/runtimes.js";
import { matrixTest, testIf, testOn, testUnlessLimited } from "../../support/skips.js";

const YARN = `${checkout}/tests/node_modules/@yarnpkg/cli-dist/bin/yarn.js`;

const withYarn = testIf(runtime.family === "node", "only for node", matrixTest);

const [node] = families;

/** Asserts that a program ends well, and returns all that it printed. */
function outputOf({ status, output }) {
  assert.equal(status, 0, output);
  return output;
}

test("a user's patch reaches require, and named imports as far as it does without the mocker", () =>
  inProject(
    {
      "main.js": fixture("interception/importers/user-patch.js"),
    },
    ({ run }) =>
      assert.equal(outputOf(run([...runtime.run(), "main.js"])), run([...runtime.bareRun, "main.js"]).output),
  ));

test("a tool that formats stacks uses up no condition", () =>
  passes({
    "a.test.js": fixture("interception/importers/stack-tool.js"),
  }));

const HOSTNAME = `import { hostname } from "node:os"; import { MockerError, MockerState } from "internal-mocker";
  MockerState.addCondition("node:os", "hostname", [], "mocked");
  console.log(hostname());`;

test("a program that is bundled with the package gets its mocks", () =>
  inProject(
    {
      "main.js": HOSTNAME,
      "build.js": `import { buildSync } from "esbuild";
        buildSync({ entryPoints: ["main.js"], bundle: true, platform: "node", format: "esm", outfile: "out/main.js" });`,
    },
    ({ run }) => {
      outputOf(run(["build.js"], { on: node }));
      assert.equal(outputOf(run([...runtime.run(), "out/main.js"])), "mocked\n");
    },
  ));

test("a bundle that has register in it starts, and says so when it needs a file that was left out", () =>
  inProject(
    {
      "main.js": 'import "internal-mocker/register"; console.log("started");',
      "build.js": `import { buildSync } from "esbuild";
        buildSync({ entryPoints: ["main.js"], bundle: true, platform: "node", format: "esm", outfile: "out/main.js" });`,
    },
    ({ run }) => {
      outputOf(run(["build.js"], { on: node }));
      const start = (env) => run([...runtime.bareRun, "out/main.js"], { env });
      const refusal = /Leave the package out of the bundle/;
      // A loader's thread needs a file.
      assert.match(start().output, runtime.hasLoaderThread ? refusal : /^started\n$/);
      assert.match(start({ INTERNAL_MOCKER_SEED: "1" }).output, refusal);
    },
  ));

test("a mock never shows in the runtime's own module object before it is set", () =>
  inProject(
    {
      "early.cjs": 'globalThis.early = { os: require("os"), hostname: require("os").hostname };',
      "main.js": `import os from "node:os"; ${HOSTNAME.replace("MockerState.add", "console.log(early.os.hostname === early.hostname); MockerState.add")}
        console.log(early.os.hostname());`,
    },
    ({ run }) => {
      const { stdout, output } = run(["--require", "./early.cjs", ...node.run(), "main.js"], { on: node });
      assert.equal(stdout, "true\nmocked\nmocked\n", output);
    },
  ));

test("an ES module that was preloaded before register gets the mock by name, or is named", () =>
  inProject(
    {
      "early.js": 'import { name } from "./saver.js"; globalThis.early = name;',
      "saver.js": 'import { hostname } from "node:os"; export const name = () => hostname();',
      "main.js": `${HOSTNAME} console.log(early());`,
    },
    ({ run }) => {
      const { status, stdout, output } = run(afterPreload("./early.js"));
      assert.equal(status, 0, output);
      if (runtime.family === "deno") assert.match(output, /saver\.js loaded before internal-mocker/);
      else assert.equal(stdout, "mocked\nmocked\n", output);
    },
  ));

test("a built-in that is loaded by an alias gets the mock", () =>
  inProject(
    {
      "package.json": JSON.stringify({ type: "module", imports: { "#fs": "fs", "#os": "os" } }),
      "imports.js": `import { existsSync } from "#fs"; // Once it was: import { statSync } from "node:fs";
        export const saved = existsSync;`,
      // Node can't require such a name.
      "requires.cjs": `exports.hostname = require("${runtime.family === "node" ? "os" : "#os"}").hostname;`,
      "main.js": `import { saved } from "./imports.js"; import required from "./requires.cjs";
        const { MockerState } = await import("./node_modules/internal-mocker/dist/index.js");
        MockerState.addCondition("node:fs", "existsSync", ["/nowhere"], "imported");
        MockerState.addCondition("node:os", "hostname", [], "required");
        console.log(saved("/nowhere"), required.hostname());`,
    },
    ({ run }) => assert.equal(run([...runtime.run(), "main.js"]).output, "imported required\n"),
  ));

test("a stream stays in the overlay though graceful-fs loaded before register", () =>
  inProject(
    {
      "early.cjs": 'require("graceful-fs");',
      kept: "old",
      "main.js": `import fs from "node:fs"; import { files } from "internal-mocker/fs";
        files.overlay();
        fs.createWriteStream("kept").end("new", () => fs.createReadStream("kept", "utf8").on("data", console.log));`,
    },
    ({ run, read }) => {
      const { stdout, output } = run(afterPreload("./early.cjs"));
      assert.deepEqual([stdout, read("kept")], ["new\n", "old"], output);
    },
  ));

testOn("node")("a package that loaded before register gets the mock through its exports, and is named", () =>
  inProject(
    {
      "early.cjs": 'require("graceful-fs");',
      "main.js": `import fs from "graceful-fs"; import { MockerState } from "internal-mocker";
          MockerState.addCondition("node:fs", "readFileSync", ["/nowhere"], "mocked");
          console.log(fs.readFileSync("/nowhere", "utf8"));`,
    },
    ({ run }) => {
      const result = run(["--require", "./early.cjs", ...runtime.run(), "main.js"]);
      assert.equal(result.stdout, "mocked\n", result.output);
      assert.match(result.output, /graceful-fs loaded before internal-mocker/);
    },
  ),
);

testOn("node")("under nyc, the project's graceful-fs stays in the overlay, and coverage is written", () =>
  inProject(
    {
      "node_modules/nyc/index.js": `const fs = require("fs"); require("graceful-fs");
          process.on("exit", () => fs.writeFileSync("coverage", "written"));`,
      kept: "old",
      "main.js": `import { files } from "internal-mocker/fs"; import fs from "graceful-fs";
          const { writeFile } = fs;
          files.overlay();
          writeFile("kept", "new", () => console.log(fs.readFileSync("kept", "utf8")));`,
    },
    ({ run, read }) => {
      assert.equal(run(["--require", "nyc", ...runtime.run(), "main.js"]).output, "new\n");
      assert.deepEqual([read("kept"), read("coverage")], ["old", "written"]);
    },
  ),
);

testOn("node")(
  "a loader's package that holds real functions is named, however late the project imports it",
  () =>
    inProject(
      {
        "node_modules/nyc/index.js": 'require("saver");',
        "node_modules/saver/index.js":
          'const { rmSync } = require("fs"); exports.remove = (path) => rmSync(path);',
        "main.js": `import { files } from "internal-mocker/fs";
          files.overlay();
          console.error("before");
          await import("saver");
          files.overlay();`,
      },
      ({ run }) => {
        const { output } = run(["--require", "nyc", ...runtime.run(), "main.js"]);
        assert.match(output, /^before\ninternal-mocker: saver loaded before internal-mocker.*\n$/);
      },
    ),
);

testOn("node")("with frozen intrinsics, register refuses and names the flag", () =>
  inProject({ "main.js": "" }, ({ run }) =>
    assert.match(
      run(["--frozen-intrinsics", ...runtime.run(), "main.js"]).output,
      /MockerError: .* without --frozen-intrinsics/,
    ),
  ),
);

testOn("node")("a CommonJS file that a loader compiles gets the mocks", () =>
  inProject(
    {
      "hooks.js": `import { readFileSync } from "node:fs";
          export const load = (url, context, next) => url.endsWith(".cjs")
            ? { format: "commonjs", source: readFileSync(new URL(url), "utf8"), shortCircuit: true } : next(url, context);`,
      "loader.js": 'import { register } from "node:module"; register("./hooks.js", import.meta.url);',
      "subject.cjs": 'const { hostname } = require("node:os"); exports.name = () => hostname();',
      "main.js": `import subject from "./subject.cjs"; ${HOSTNAME} console.log(subject.name());`,
    },
    ({ run }) => assert.equal(run([...runtime.run(["./loader.js"]), "main.js"]).stdout, "mocked\nmocked\n"),
  ),
);

withYarn("Yarn's Plug'n'Play loader uses up no condition", () =>
  inProject(
    {
      "app/package.json": JSON.stringify({ type: "module", dependencies: { word: "portal:./word" } }),
      "app/yarn.lock": "",
      "app/.yarnrc.yml":
        "pnpEnableEsmLoader: true\nenableNetwork: false\nenableTelemetry: false\nglobalFolder: .yarn/global",
      "app/word/package.json": '{ "name": "word", "main": "index.js" }',
      "app/word/index.js": 'module.exports = "word";',
      "app/lazy.js": 'export { default } from "word";',
      "app/main.js": fixture("interception/importers/yarn-loader.js"),
    },
    ({ run }) => {
      outputOf(run([YARN, "--cwd", "app", "install"], { on: node }));
      const loader = ["--require", "./app/.pnp.cjs", "--experimental-loader", "./app/.pnp.loader.mjs"];
      const register = ["--import", "./node_modules/internal-mocker/dist/register.js"];
      const { stdout, output } = run([...loader, ...register, "app/main.js"]);
      assert.equal(stdout, "word word\n0\nEIO\n", output);
      assert.doesNotMatch(output, /loaded before/);
    },
  ),
);

withYarn("a file in one of Yarn's archives can be read after a write beside them", () =>
  inProject(
    {
      "app/package.json": JSON.stringify({ type: "module", dependencies: { word: "file:./word" } }),
      "app/yarn.lock": "",
      "app/.yarnrc.yml":
        "enableGlobalCache: false\nenableNetwork: false\nenableTelemetry: false\nglobalFolder: .yarn/global",
      "app/word/package.json": '{ "name": "word", "main": "index.js" }',
      "app/word/index.js": "// word",
      "app/main.js": fixture("interception/importers/yarn-archive.js"),
    },
    ({ run }) => {
      outputOf(run([YARN, "--cwd", "app", "install"], { on: node }));
      const register = ["--import", "./node_modules/internal-mocker/dist/register.js"];
      const { stdout, output } = run(["--require", "./app/.pnp.cjs", ...register, "app/main.js"]);
      assert.equal(stdout, "true // word false\n", output);
    },
  ),
);

testUnlessLimited("otherRunners")("Vite and jiti get the fakes where the code under test uses them", () =>
  passes({
    "site/main.js": "console.log(1);",
    "site/dist/precious.txt": "x",
    "a.test.js": fixture("interception/importers/vite-and-jiti.js"),
  }),
);

testUnlessLimited("otherRunners")("a built-in that is handed to Vitest is the user's call", () =>
  inProject(
    {
      "vitest.config.js": 'export default { test: { setupFiles: ["internal-mocker/vitest"] } };',
      "a.test.js": fixture("interception/importers/handed-to-vitest.js"),
    },
    ({ run }) => assertPassed(run(["node_modules/vitest/vitest.mjs", "run"])),
  ),
);
