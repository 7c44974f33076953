import assert from "node:assert/strict";
import { inProject } from "./project.js";
import { runtime } from "./runtimes.js";

/** What `fn` throws. Fails if it returns. */
export function thrownBy(fn) {
  try {
    fn();
  } catch (error) {
    return error;
  }
  return assert.fail("Nothing was thrown.");
}

export const rejectionOf = (promise) =>
  promise.then(
    () => assert.fail("Nothing was rejected."),
    (error) => error,
  );

/** What callers read from a system error. */
export const fieldsOf = ({ name, message, code, errno, syscall, path, dest, hostname }) => ({
  name,
  message,
  code,
  errno,
  syscall,
  path,
  dest,
  hostname,
});

/** How many tests a runner's summary reports as passed. */
export const passedIn = (output) =>
  Number(
    /^(?:[#ℹ] pass (\d+)|\s*(\d+) pass(?:ing\b.*)?|(?:ok|FAILED) \| (\d+) passed.*|\s*Tests:? .*?(\d+) passed.*)$/m
      .exec(output)
      ?.slice(1)
      .find(Boolean) ?? 0,
  );

/** Asserts that a test command passed, and ran some tests. Returns its output. */
export function assertPassed({ status, output }) {
  assert.equal(status, 0, output);
  assert.ok(passedIn(output) > 0, output);
  return output;
}

/** Runs a project's tests on this runtime, with `setup.js` as a preload if it has one. */
export function passes(files, options) {
  const preloads = "setup.js" in files ? ["./setup.js"] : [];
  return inProject(files, ({ run }) => assertPassed(run(runtime.test(preloads), options)));
}

/** The lines that most test files begin with. */
export const HEAD = `
import assert from "node:assert/strict";
import { after, afterEach, before, beforeEach, describe, test } from "node:test";
import { Mocker, MockerState } from "internal-mocker";
`;

/** Options for a property test: seeded by `npm test -- --seed`, and quick. */
export const seeded = (numRuns) => ({ numRuns, seed: Number(process.env.TEST_SEED ?? 1) });

export const REQUIRE =
  'import { createRequire } from "node:module"; const require = createRequire(import.meta.url);';

export const MODULES = 'import { modules } from "internal-mocker/modules";';

/** The command for `main.js` with a preload that comes before ours. */
export const afterPreload = (file) => [
  ...runtime.bareRun,
  ...[runtime.preloadFlag, file],
  ...runtime.run().slice(runtime.bareRun.length),
  "main.js",
];
