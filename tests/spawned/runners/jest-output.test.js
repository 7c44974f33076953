import assert from "node:assert/strict";
import { assertPassed } from "../../support/checks.js";
import { filesOf, inProject } from "../../support/project.js";
import { runners } from "../../support/runners.js";
import { testUnlessLimited } from "../../support/skips.js";

const test = testUnlessLimited("otherRunners");
const { versions } = runners.find(({ kind }) => kind === "jest") ?? {};
const JEST = ["node_modules/jest/bin/jest.js", "-i"];
const OURS = ["--testRunner", "internal-mocker/jest"];

/** Ten files, each of which requires the next. The last one isn't there. */
const CHAIN = Object.fromEntries(
  Array.from({ length: 10 }, (_, at) => [
    at === 0 ? "chain.test.js" : `link${at}.js`,
    `require("./link${at + 1}.js");`,
  ]),
);

const withoutTimes = ({ output }) => output.replace(/ *\(?[\d.]+ m?s\)?|, estimated.*/g, "");

for (const [name, file, place] of [
  ["the place of a console.log, stacks and code frames", "calls.test.js", /at .*report\.js:2:/],
  ["the frames of a failure to load", "chain.test.js", /at .*link3\.js:1:/],
])
  test(`Jest prints ${name} as it does without us`, () =>
    inProject(
      { "package.json": "{}", ...filesOf("tests/fixtures/jest-output"), ...CHAIN },
      ({ run }) => {
        const print = (flags) => withoutTimes(run([...JEST, file, ...flags, "--setupFiles", "./setup.js"]));
        const real = print([]);
        assert.match(real, place);
        assert.equal(print(OURS), real);
      },
      versions,
    ));

test("jsdom's own events don't fail concurrent tests that each have a clock", () =>
  inProject(
    { "package.json": "{}", ...filesOf("tests/fixtures/concurrent-clocks") },
    ({ run }) => assertPassed(run([...JEST, ...OURS])),
    versions,
  ));
