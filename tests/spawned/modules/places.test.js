import assert from "node:assert/strict";
import { test } from "node:test";
import { assertPassed, MODULES, passes } from "../../support/checks.js";
import { fixture } from "../../support/fixtures.js";
import { inProject } from "../../support/project.js";
import { runners, runUnder } from "../../support/runners.js";
import { runtime } from "../../support/runtimes.js";
import { matrixTest } from "../../support/skips.js";

const real = (...names) => names.map((name) => `export const ${name} = () => "real";`).join(" ");

for (const runner of runners.filter(({ name }) => name !== "Mocha"))
  (runner.kind ? matrixTest : test)(
    `${runner.name}: from a workspace's root, a file has three spellings, in any folder`,
    async () => {
      const files = {
        "package.json": runner.isCompiled
          ? "{}"
          : '{ "type": "module", "dependencies": { "internal-mocker": "*" } }',
        "src/[id]/bank.js": real("charge", "refund", "hold"),
        "src/fees.js": real("fee"),
        "src/[id]/a~b.js": `import { charge, hold, refund } from "./bank.js"; import { fee } from "../fees.js";
          export const pay = () => [charge(), refund(), hold(), fee()].join(" ");`,
        "spec/support/answers.js": `import { MockerState } from "internal-mocker";
          export const answer = (module, name, result) => MockerState.addCondition(module, name, [], result);`,
        "spec/a.test.js": fixture("modules/reading/workspace.js", { runner }),
      };
      const inPackage = Object.entries(files).map(([name, text]) => [`packages/shop/${name}`, text]);
      assert.doesNotMatch(
        assertPassed(await runUnder(runner, Object.fromEntries(inPackage))),
        /internal-mocker:/,
      );
    },
  );

for (const runner of runners.filter(({ isCompiled }) => !isCompiled))
  test(`${runner.name}: a name that tsconfig sends to the source, and the loader to the build, is mocked`, async () => {
    const manifest = { name: "core", type: "module", exports: "./build/index.js" };
    const result = await runUnder(runner, {
      "package.json": JSON.stringify({ ...manifest, dependencies: { "internal-mocker": "*" } }),
      "tsconfig.json": '{ "compilerOptions": { "paths": { "core": ["./src/index.js"] } } }',
      "src/index.js": 'export * from "./sizes.js";',
      "src/sizes.js": real("width", "height"),
      "build/index.js": real("width", "height"),
      "subject.js": 'import { height, width } from "core"; export const size = () => [width(), height()];',
      "a.test.js": fixture("modules/reading/built-sibling.js", { runner }),
    });
    assert.doesNotMatch(assertPassed(result), /internal-mocker:/);
  });

const mapOf = (source) =>
  `\n//# sourceMappingURL=data:application/json;base64,${btoa(JSON.stringify({ version: 3, sources: [source], names: [], mappings: "" }))}`;

test("a source file's name reaches its compiled file, by outDir or by the source maps", async () => {
  const built = (comment) => ({
    "src/bank.ts": real("charge"),
    "out/package.json": "{}",
    "out/src/bank.js": `exports.charge = () => "real";${comment("../../src/bank.ts")}`,
    "out/src/shop.js": 'const bank = require("./bank.js"); exports.pay = () => bank.charge();',
    "out/spec/a.test.cjs": fixture("modules/reading/compiled.cjs") + comment("../../spec/a.test.cts"),
  });
  const withOutDir = { ...built(() => ""), "tsconfig.json": '{ "compilerOptions": { "outDir": "out" } }' };
  for (const files of [withOutDir, built(mapOf)])
    await inProject(files, ({ run }) => assertPassed(run([...runtime.test(), "./out/spec/a.test.cjs"])));
});

const SUPPLIES = `${MODULES} modules.define("editor-host", { shown: "supplied" });`;

test("a preload supplies a package that isn't installed to a static import", () =>
  passes({
    // Deno refuses a name that it doesn't know before any preload runs.
    "deno.json": '{ "imports": { "editor-host": "data:text/javascript," } }',
    "setup.js": SUPPLIES,
    "extension.js": 'export { shown } from "editor-host";',
    "a.test.js": fixture("modules/reading/supplied.js"),
  }));

for (const runner of runners.filter(({ kind }) => kind === "vitest"))
  matrixTest(
    `${runner.name}: referenced and pattern aliases, the optimizer and a supplied package work beside a DOM`,
    async () => {
      const result = await runUnder(runner, {
        "vitest.config.js": String.raw`import { internalMocker } from "internal-mocker/vite";
        const aliases = { name: "aliases", resolveId: (name) => name === "@/mailer" ? process.cwd() + "/src/mailer.js" : undefined };
        export default { plugins: [aliases, internalMocker()], resolve: { alias: [{ find: /^lib:(\w+)$/, replacement: "/src/$1.js" }] },
          test: { setupFiles: ["./setup.js"], deps: { optimizer: { client: { enabled: true, include: ["nanoid"] } } } } };`,
        "tsconfig.json": '{ "files": [], "references": [{ "path": "./tsconfig.app.json" }] }',
        "tsconfig.app.json": '{ "compilerOptions": { "paths": { "@/*": ["./src/*"] } } }',
        "setup.js": SUPPLIES,
        "src/mailer.js": real("send"),
        "src/store.js": real("read"),
        "subject.js": `import { send } from "@/mailer"; import { read } from "lib:store"; import { nanoid } from "nanoid";
        import { shown } from "editor-host"; export const all = () => [send(), read(), nanoid(), shown];`,
        "a.test.js": fixture("modules/reading/vite.js"),
      });
      assert.doesNotMatch(assertPassed(result), /internal-mocker:/);
    },
  );
