// The test runners that this runtime can host, each with the words that a test file needs for it.
import { isLimited } from "./limits.js";
import { runtime } from "./runtimes.js";

const nodeTest = {
  name: "node:test",
  imports: 'import test, { after, afterEach, before, beforeEach, describe } from "node:test";',
  timed: "(name, fn) => test(name, { timeout: 50 }, fn)",
  concurrent: "(name, fn) => describe(name, { concurrency: true }, () => fn(test))",
  // Deno and Bun take the option, and run the tests one by one.
  overlaps: runtime.family === "node",
  command: runtime.readme,
};

const denoTest = {
  name: "Deno.test",
  imports:
    "const { test } = Deno; const { beforeAll: before, afterAll: after, beforeEach, afterEach } = test;",
  timed: "(name, fn) => test({ name, fn, timeout: 50 })",
  flat: true,
  command: runtime.readme,
};

const jestLike = (from) => ({
  imports: `import { afterAll as after, afterEach, beforeAll as before, beforeEach, describe, test } from "${from}";`,
  expect: `import { expect } from "${from}";`,
  timed: "(name, fn) => test(name, fn, 50)",
  concurrent: "(name, fn) => describe.each([1])(name, () => fn(test.concurrent))",
  overlaps: true,
});

const bunTest = { ...jestLike("bun:test"), name: "bun:test", command: runtime.readme };

const vitest = (...flags) => ({
  ...jestLike("vitest"),
  name: `Vitest ${flags.join(" ")}`,
  files: { "vitest.config.js": 'export default { test: { setupFiles: ["internal-mocker/vitest"] } };' },
  command: ["node_modules/vitest/vitest.mjs", "run", "--reporter=verbose", "--maxWorkers=1", ...flags],
});

const mocha = {
  name: "Mocha",
  imports: "const test = it;",
  timed: "(name, fn) => test(name, fn).timeout(50)",
  command: ["node_modules/mocha/bin/mocha.js", "--require", "internal-mocker/mocha", "*.test.js"],
};

export const runners = [
  nodeTest,
  ...({ deno: [denoTest], bun: [bunTest] }[runtime.family] ?? []),
  ...(isLimited("otherRunners")
    ? []
    : [vitest("--pool=forks"), vitest("--pool=threads"), vitest("--no-isolate"), mocha]),
];

export const headFor = (runner) => `${runner.imports}
import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { Mocker, MockerState } from "internal-mocker";
const timed = ${runner.timed}, concurrent = ${runner.concurrent};
const add = (name) => { MockerState.addCondition("node:fs", "existsSync", ["/marks/" + name], true); };
const marks = (names) => names.split(" ").filter((name) => existsSync("/marks/" + name)).join(" ");
`;
