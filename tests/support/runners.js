// The test runners that this runtime can host, each with the words that a test file needs for it.
import { isLimited } from "./limits.js";
import { inProject } from "./project.js";
import { isMatrix, runtime } from "./runtimes.js";

const nodeTest = {
  name: "node:test",
  imports: 'import test, { after, afterEach, before, beforeEach, describe } from "node:test";',
  timed: "(name, fn) => test(name, { timeout: 50 }, fn)",
  concurrent: "(name, fn) => describe(name, { concurrency: true }, () => fn(test))",
  // Deno and Bun take the option, and run the tests one by one.
  overlaps: runtime.family === "node",
  command: runtime.oneFlag,
};

const denoTest = {
  name: "Deno.test",
  imports:
    "const { test } = Deno; const { beforeAll: before, afterAll: after, beforeEach, afterEach } = test;",
  timed: "(name, fn) => test({ name, fn, timeout: 50 })",
  flat: true,
  command: runtime.oneFlag,
};

const jestLike = (from) => ({
  imports: `import { afterAll as after, afterEach, beforeAll as before, beforeEach, describe, test } from "${from}";`,
  expect: `import { expect } from "${from}";`,
  timed: "(name, fn) => test(name, fn, 50)",
  concurrent: "(name, fn) => describe.each([1])(name, () => fn(test.concurrent))",
  overlaps: true,
});

const bunTest = { ...jestLike("bun:test"), name: "bun:test", command: runtime.oneFlag };

const VITEST_CONFIGS = {
  plugin: `import { internalMocker } from "internal-mocker/vitest";
    export default { plugins: [internalMocker()], resolve: { alias: { "~": "/src" } } };`,
  setupFiles: 'export default { test: { setupFiles: ["internal-mocker/vitest"] } };',
};

const vitest = (major, way, ...flags) => ({
  ...jestLike("vitest"),
  name: `Vitest ${major} (${way}) ${flags.join(" ")}`,
  kind: "vitest",
  versions: major === 5 ? ["vitest"] : [],
  files: { "vitest.config.js": VITEST_CONFIGS[way] },
  command: ["node_modules/vitest/vitest.mjs", "run", "--reporter=verbose", "--maxWorkers=1", ...flags],
  dom: (name) => `// @vitest-environment ${name}\n`,
});

/** With `babel`, the files are compiled to CommonJS. Otherwise they run as ES modules. */
const jest = (major, way, ...flags) => ({
  ...jestLike("@jest/globals"),
  name: `Jest ${major} (${way}) ${flags.join(" ")}`,
  kind: "jest",
  isCompiled: way === "babel",
  skipsConcurrentHooks: true,
  versions: major === 29 ? ["jest", "jest-environment-jsdom"] : [],
  files: {
    "jest.config.json": JSON.stringify({
      testRunner: "internal-mocker/jest",
      moduleNameMapper: { "^~/(.*)": "<rootDir>/src/$1" },
      ...(way === "babel" ? {} : { transform: {} }),
    }),
    ...(way === "babel" && {
      "package.json": "{}",
      "babel.config.json":
        '{ "plugins": ["@babel/plugin-transform-modules-commonjs", "@babel/plugin-transform-dynamic-import"] }',
    }),
  },
  command: [
    ...(way === "babel" ? [] : ["--experimental-vm-modules"]),
    "node_modules/jest/bin/jest.js",
    ...flags,
  ],
  dom: (name) => `/** @jest-environment ${name === "jsdom" ? name : "@happy-dom/jest-environment"} */\n`,
});

/** `npm test` has one version of Vitest and one of Jest, on whichever Node. */
const QUICK_SETTINGS = [vitest(4, "plugin", "--pool=forks"), jest(30, "babel", "-i")];

/** In the matrix, each version of Node takes its share, so that the run stays short. All tests of a runner use these. */
const SETTINGS = {
  20: [vitest(4, "plugin", "--pool=vmThreads"), jest(29, "babel", "-i")],
  22: [],
  24: [vitest(5, "plugin", "--pool=forks"), jest(30, "babel", "--maxWorkers=2")],
  26: [vitest(5, "setupFiles", "--pool=threads"), jest(30, "esm", "-i")],
};

/** The tests of conditions, fakes, modules and isolation use these too. */
const MORE_SETTINGS = {
  20: [vitest(4, "setupFiles", "--pool=forks"), jest(30, "esm", "-i")],
  22: [
    vitest(4, "plugin", "--no-isolate"),
    vitest(5, "plugin", "--pool=vmForks"),
    jest(29, "esm", "--maxWorkers=2"),
  ],
  24: [vitest(4, "plugin", "--pool=threads")],
  26: [vitest(5, "plugin", "--pool=vmThreads")],
};

const mocha = {
  name: "Mocha",
  imports: "const test = it;",
  timed: "(name, fn) => test(name, fn).timeout(50)",
  command: ["node_modules/mocha/bin/mocha.js", "--require", "internal-mocker/mocha", "*.test.js"],
};

export const runners = [
  nodeTest,
  ...({ deno: [denoTest], bun: [bunTest] }[runtime.family] ?? []),
  ...(isLimited("otherRunners") ? [] : [...(isMatrix ? SETTINGS[runtime.version] : QUICK_SETTINGS), mocha]),
];

export const everySetting = [...runners, ...((isMatrix && MORE_SETTINGS[runtime.version]) || [])];

/** Runs a project's tests under a runner. Deno needs its preload to mock modules. */
export const runUnder = (runner, files, flags = []) =>
  inProject(
    { ...runner.files, ...files },
    ({ run }) => run([...(runtime.family === "deno" ? runtime.test() : runner.command), ...flags]),
    runner.versions,
  );

/**
 * One line that gives a test file its runner's `test`, `describe` and hooks, and those of the names below that it asks for.
 * `add` sets a condition under a name, and `marks` tells which of some names are in force.
 */
export function wordsFor(runner, names) {
  const words = {
    expect: runner?.expect,
    timed: `const timed = ${runner?.timed};`,
    concurrent: `const concurrent = ${runner?.concurrent};`,
    add: `import { MockerState as MarkState } from "internal-mocker";
      const add = (name) => { MarkState.addCondition("node:fs", "existsSync", ["/marks/" + name], true); };`,
    marks: `import { existsSync as hasMark } from "node:fs";
      const marks = (names) => names.split(" ").filter((name) => hasMark("/marks/" + name)).join(" ");`,
  };
  return [runner?.imports, ...names.map((name) => words[name])].join(" ").replace(/\s+/g, " ");
}

/** The start of a test file that is short enough to stay in its test. */
export const headFor = (runner) => `${wordsFor(runner, ["timed", "concurrent", "add", "marks"])}
import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { Mocker, MockerState } from "internal-mocker";
`;
