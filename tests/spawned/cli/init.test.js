import assert from "node:assert/strict";
import { execSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { test } from "node:test";
import { assertPassed } from "../../support/checks.js";
import { json, node } from "../../support/commands.js";
import { checkout, inProject } from "../../support/project.js";
import { README_FILES } from "../../support/readme.js";
import { runtime } from "../../support/runtimes.js";
import { shareOf } from "../../support/shares.js";
import { testUnlessLimited } from "../../support/skips.js";

test("init sets this runtime's project up so that the README's example passes, and is safe to repeat", () => {
  const marker = { deno: { "deno.json": "{}" }, bun: { "bunfig.toml": "" } }[runtime.family];
  return inProject(
    {
      ...marker,
      "package.json": '{ "type": "module", "dependencies": { "internal-mocker": "*" } }',
      ...README_FILES,
    },
    ({ cli, read, options }) => {
      const before = read("package.json");
      assert.match(cli(["init", "--dry-run"]).stdout, /It would change/);
      assert.equal(read("package.json"), before);
      assert.deepEqual(json(cli, "init").runners, [runtime.family]);
      assert.match(cli(["init"]).stdout, /set up already/);
      const command =
        JSON.parse(read("package.json")).scripts?.test ?? JSON.parse(read("deno.json")).tasks.test;
      const env = { PATH: `${path.dirname(runtime.binary)}:${process.env.PATH}` };
      assertPassed({ status: 0, output: execSync(`${command} 2>&1`, { ...options(env), encoding: "utf8" }) });
    },
  );
});

/** The README's example, without its import of node:test. */
const [[exampleName, example]] = Object.entries(README_FILES).filter(([name]) => name.includes(".test."));
const forGlobals = example.replace(/^import .*"node:test".*\n/m, "");

const UNDER_RUNNERS = {
  "vitest run": { "vitest.config.js": "export default { test: { globals: true } };" },
  "node --experimental-vm-modules node_modules/jest/bin/jest.js": {
    "jest.config.json": '{ "transform": {} }',
  },
  "mocha *.test.*": { [exampleName]: forGlobals.replaceAll(/^test\(/gm, "it(") },
};

for (const [command, files] of Object.entries(UNDER_RUNNERS))
  testUnlessLimited("otherRunners")(`after init, the README's example passes with ${command}`, () =>
    inProject(
      {
        ...README_FILES,
        [exampleName]: forGlobals,
        ...files,
        "package.json": JSON.stringify({ type: "module", scripts: { test: command } }),
      },
      ({ cli, read, options }) => {
        assert.equal(cli(["init"]).status, 0);
        const programs = path.join(checkout, "tests/node_modules/.bin");
        const env = { PATH: [path.dirname(runtime.binary), programs, process.env.PATH].join(path.delimiter) };
        const { test: script } = JSON.parse(read("package.json")).scripts;
        assertPassed({
          status: 0,
          output: execSync(`${script} 2>&1`, { ...options(env), encoding: "utf8" }),
        });
      },
    ),
  );

// In these cases, what init is to add stands between « and », and what it is to remove between ‹ and ›.
const scripts = (given, rest = {}) => ({ "package.json": JSON.stringify({ scripts: given, ...rest }) });
const [NODE, MOCHA] = ["« --import internal-mocker/register»", "« --require internal-mocker/mocha»"];
const [REGISTER, VITEST, JEST] = ["register", "vitest", "jest"].map((name) => `"internal-mocker/${name}"`);
const IMPORT = `«import { internalMocker } from ${VITEST};\n»`;
const PLUGINS = "«plugins: [internalMocker()], »";
const PLAIN_VITEST = `${IMPORT}export default { ${PLUGINS}test: { globals: true } };`;
const under = (runner, files) => ({ ...scripts({ test: runner }), ...files });

const CHANGED = {
  "several commands, a byte-order mark, tabs and CRLF": {
    "package.json": `\uFEFF{\r\n\t"scripts": {\r\n\t\t"test": "tsc \\u0026\\u0026 node${NODE} --test a; node${NODE} --test b && mocha${MOCHA} c"\r\n\t}\r\n}\r\n`,
  },
  "chained scripts under each package manager": scripts({
    test: "npm run a && yarn b && pnpm run c && bun run d && run-s e:*",
    a: `mocha${MOCHA} a`,
    b: `cross-env A=1 c8 mocha${MOCHA}`,
    c: `npx mocha${MOCHA}`,
    d: `node${NODE} --test`,
    "e:1": `mocha${MOCHA}`,
    other: "mocha",
  }),
  "a runner's name as an argument": scripts({ test: `rimraf .tmp/mocha && echo "jest" && mocha${MOCHA}` }),
  "a workspace": {
    ...scripts({ test: "npm test --workspaces" }, { workspaces: ["packages/*"] }),
    "packages/a/package.json": '{ "scripts": { "test:lib": "vitest" } }',
    "packages/a/vitest.config.ts": PLAIN_VITEST,
    "packages/b/package.json": `{ "scripts": { "test": "mocha${MOCHA}" } }`,
  },
  "a task with comments": {
    "package.json": "{}",
    "deno.jsonc":
      '{ // mine\n"tasks": { "test": "deno test« --preload ./node_modules/internal-mocker/dist/deno-register.js» -R" } }',
  },
  "a preload that is there": under("bun test", {
    "bunfig.toml": `preload = ["a"]\n  [test]\n  preload = «[${REGISTER}, »"./b.ts"«]» # mine\n[run]\n`,
  }),
  "a preload in a comment, and a legacy code page": under("bun test", {
    "bunfig.toml": `# caf\xe9\n[test]«\npreload = [${REGISTER}]»\n# preload = [${REGISTER}]\n`,
  }),
  "a task with no permission to read": {
    "package.json": "{}",
    "deno.json":
      '{ "tasks": { "test": "deno test« --allow-read --preload ./node_modules/internal-mocker/dist/deno-register.js» --allow-net" } }',
  },
  "a typed Vitest configuration": under("vitest run", {
    "vitest.config.ts": `import { defineConfig } from 'vitest/config'«\nimport { internalMocker } from 'internal-mocker/vitest'»\n// plugins: []\nconst a: string[] = []\nexport default defineConfig({\n  plugins: [«internalMocker(), »vue()],\n  test: { ...base },\n} satisfies object)\n`,
  }),
  "Vite's own configuration, with computed plugins and an order at its top": under("vitest", {
    "vite.config.js": `// @ts-check\n${IMPORT}/** @type {object} */\nexport default { plugins: «[internalMocker(), »pluginsFor(mode)«]» };\n`,
  }),
  "a CommonJS configuration": under("vitest", {
    "vitest.config.cjs": `'use strict';\n«const { internalMocker } = require('internal-mocker/vitest');\n»module.exports = { ${PLUGINS}test: {} };`,
  }),
  "the plugin by its other path": under("vitest", {
    "vitest.config.js": `import { internalMocker } from "internal-mocker/vite";\nexport default { plugins: [internalMocker()], test: { projects: [{ extends: true }] } };`,
  }),
  "a setup file of ours that is there": under("vitest", {
    "vitest.config.js": 'export default { test: { setupFiles: ["internal-mocker/vitest"] } };',
  }),
  "Vitest's projects, by globs and written out": under("vitest", {
    "vitest.config.js": `${IMPORT}export default { ${PLUGINS}test: { projects: ["libs/*", "e2e/vitest.*.js", "!libs/old", { extends: true }, { ${PLUGINS}test: { name: "a" } }, { test: { browser: {} } }] } };`,
    "libs/a/vite.config.ts": PLAIN_VITEST,
    "libs/old/vite.config.ts": "export default {};",
    "libs/README.md": "",
    "e2e/vitest.api.js": PLAIN_VITEST,
  }),
  "Jest's projects, by globs and written out": under("jest", {
    "jest.config.js": `module.exports = { projects: ['<rootDir>/packages/*', { «testRunner: 'internal-mocker/jest', »displayName: 'a' }] };`,
    "packages/a/jest.config.json": `{ "projects": [{« "testRunner": ${JEST},» "displayName": "b" }] }`,
    "packages/b/package.json": `{« "jest": { "testRunner": ${JEST} },» "name": "b" }`,
  }),
  "a testRunner that names Jest's default": under("jest", {
    "jest.config.js": `module.exports = { testRunner: ‹require.resolve('jest-circus/runner')›«'internal-mocker/jest'» };`,
  }),
  "keys in quotes": under("jest", {
    "jest.config.js": `module.exports = { «'testRunner': 'internal-mocker/jest', »'verbose': true };`,
  }),
  "runners and scripts in other folders": {
    ...scripts({
      test: `(cd server && jest) && mocha${MOCHA} && npm --prefix api test && cd web && npm run unit`,
    }),
    "server/package.json": `{ "jest": {« "testRunner": ${JEST} »} }`,
    "api/package.json": `{ "scripts": { "test": "node${NODE} --test && cd .. && npm test" } }`,
    "web/package.json": '{ "scripts": { "unit": "vitest" } }',
    "web/vitest.config.js": PLAIN_VITEST,
  },
  "Jest in package.json": {
    "package.json": `{ "scripts": { "test": "jest" }, "jest": {« "testRunner": ${JEST},» "verbose": true } }`,
  },
  "Jest's own file, named by a flag": under("jest -c config/unit.cjs", {
    "config/unit.cjs": `module.exports = {«\n  testRunner: ${JEST},»\n  preset: "ts-jest",\n};\n`,
  }),
};

const LEFT = {
  "a configuration from elsewhere": [
    under("vitest", { "vite.config.js": "export default shared;" }),
    /Add internalMocker\(\) to its plugins/,
  ],
  "a spread": [under("vitest", { "vite.config.js": "export default { ...base };" }), /spread/],
  "an old runner": [
    under("vitest", { "node_modules/vitest/package.json": '{ "version": "3.2.4" }' }),
    /Upgrade Vitest from 3\.2\.4/,
  ],
  "another testRunner, beside a change that it could make": [
    { ...scripts({ test: "mocha && jest" }), "jest.config.json": '{ "testRunner": "x" }' },
    /names a testRunner already/,
  ],
  "broken TOML": [under("bun test", { "bunfig.toml": "[test" }), /valid TOML/],
  "a script of the user's own": [
    scripts({ test: "./run.sh" }),
    /^Nothing was changed.*\npackage.json\n.*starts no runner that init knows/,
  ],
  "a runner inside a quoted command, beside a script that it could change": [
    scripts({ test: 'cross-env-shell "nyc mocha && nyc report"', "test:watch": "mocha --watch" }),
    /seems to start mocha in a way that init can't follow/,
  ],
  "another runner": [
    scripts({ test: "xo && ava" }),
    /runs ava.*NODE_OPTIONS="--import internal-mocker\/register" ava/,
  ],
  "a project that can't be changed, beside one that can": [
    under("vitest", {
      "vitest.config.js": 'export default { test: { projects: ["*/vitest.config.js"] } };',
      "a/vitest.config.js": "export default {};",
      "b/vitest.config.js": "export default shared;",
    }),
    /a.vitest\.config\.js.*b.vitest\.config\.js/s,
  ],
  "a folder that only the shell knows": [scripts({ test: "cd $APP && jest" }), /runs jest in \$APP/],
};

const bytesOf = (text) => Buffer.from(text, text.includes("\xe9") ? "latin1" : "utf8");

/** Runs init twice in a folder of its own, and gives what it said and the files as they are then. */
function initIn({ root, write, run }, name, files) {
  const folder = path.join(root, name);
  for (const [file, text] of Object.entries(files)) write(`${name}/${file}`, bytesOf(text));
  fs.cpSync(
    path.join(root, "node_modules/internal-mocker/package.json"),
    path.join(folder, "node_modules/internal-mocker/package.json"),
  );
  const init = () =>
    run([path.join(root, "node_modules/internal-mocker/dist/cli.js"), "init"], { on: node, cwd: folder });
  const [first, second] = [init(), init()];
  assert.equal(second.status, first.status, `${name}: ${second.output}`);
  const all = fs
    .readdirSync(folder, { recursive: true })
    .filter((file) => fs.statSync(path.join(folder, file)).isFile() && !file.includes("internal-mocker"));
  return {
    ...first,
    after: Object.fromEntries(all.map((file) => [file, fs.readFileSync(path.join(folder, file), "latin1")])),
  };
}

const mapTexts = (files, change) =>
  Object.fromEntries(Object.entries(files).map(([name, text]) => [name, change(text)]));
const asRead = (files) =>
  mapTexts(files, (text) => bytesOf(text.replace(/[«»]|‹[^›]*›/g, "")).toString("latin1"));

shareOf(24)("init adds its setting, and keeps every other byte", () =>
  inProject({}, (project) => {
    for (const [name, files] of Object.entries(CHANGED)) {
      const { status, output, after } = initIn(
        project,
        name,
        mapTexts(files, (text) => text.replace(/«[^»]*»|[‹›]/g, "")),
      );
      assert.deepEqual([status, after], [0, asRead(files)], `${name}: ${output}\n${JSON.stringify(after)}`);
    }
  }),
);

shareOf(24)("where init isn't sure, it changes nothing and says what to do", () =>
  inProject({}, (project) => {
    for (const [name, [files, step]] of Object.entries(LEFT)) {
      const { status, output, after } = initIn(project, name, files);
      assert.deepEqual([status, after], [1, asRead(files)], `${name}: ${output}`);
      assert.match(output, step);
    }
  }),
);
