// What is measured. In each group, the first row is the one that the others' ratios are taken against.
// The rows take `runs` turns.
import { MOCKING_GROUPS, mockingSuite } from "./mocking-suite.js";

const work = (label, registered, ...args) => ({ label, registered, args: ["work.js", ...args] });
const ours = (name, ...args) => work("internal-mocker", true, name, "ours", ...args);
const peers = (name, libraries) => libraries.map((library) => work(library, false, name, library));

/** A row that is timed from outside, as a whole process. */
const whole = (label, registered, file) => ({ label, registered, args: [file], isWhole: true });

/** A row that is one run of the runtime's own runner in a folder. */
const suite = (label, registered, folder) => ({
  label,
  registered,
  folder,
  args: [],
  isWhole: true,
  isSuite: true,
});

export const GROUPS = [
  {
    title: "A mocked and recorded call of `randomInt`",
    unit: "µs",
    rows: [
      ...peers("call", ["node:test", "sinon", "tinyspy", "jest", "vitest"]),
      ours("call"),
      { ...ours("call", "no stacks"), label: "internal-mocker, with `stacks: false`" },
    ],
  },
  {
    title: "A frozen `Date.now()`",
    unit: "ns",
    rows: [work("the real one", false, "now", "none"), ours("now")],
  },
  {
    title: "A read of a virtual file",
    unit: "µs",
    rows: [...peers("virtualRead", ["memfs"]), ours("virtualRead")],
  },
  {
    title: "Set and fire 100,000 timers",
    unit: "ms",
    rows: [...peers("timers", ["fake-timers"]), ours("timers")],
  },
  {
    title: "Start-up",
    unit: "ms",
    runs: 21,
    rows: [
      whole("bare", false, "empty.js"),
      ...["esmock", "sinon"].map((name) => whole(name, false, `${name}.js`)),
      whole("internal-mocker", true, "empty.js"),
    ],
  },
  {
    title: "Load 1,000 modules that import built-ins",
    unit: "ms",
    rows: [whole("bare", false, "graph/0.js"), whole("with the flag", true, "graph/0.js")],
  },
  {
    title: "An unmocked suite of 40 files with 20 small tests each",
    unit: "ms",
    rows: [suite("without the flag", false, "suite"), suite("with the flag", true, "suite")],
  },
  ...MOCKING_GROUPS,
];

const SUBJECT = `import { readFileSync } from "node:fs";
  export const total = (numbers) => numbers.reduce((sum, number) => sum + number, 0);
  export const totalOf = (file) => total(JSON.parse(readFileSync(file, "utf8")));`;

/** The programs that are timed whole, by file name. */
export function programs() {
  const files = { "empty.js": "", "suite/total.js": SUBJECT, ...mockingSuite() };
  for (let file = 0; file < 40; file++) {
    const tests = Array.from(
      { length: 20 },
      (_, index) =>
        `test("total ${index}", () => { assert.equal(total([${file}, ${index}]), ${file + index}); });`,
    );
    files[`suite/${file}.test.js`] = `import assert from "node:assert/strict";
      import { test } from "node:test";
      import { total } from "./total.js";
      ${tests.join("\n")}`;
  }
  for (const name of ["esmock", "sinon"]) files[`${name}.js`] = `import "${name}";`;
  for (let index = 0; index < 1000; index++) {
    const children = [1, 2, 3].map((step) => index * 3 + step).filter((child) => child < 1000);
    files[`graph/${index}.js`] = `import { readFileSync } from "node:fs";
      import { randomUUID } from "node:crypto";
      ${children.map((child) => `import "./${child}.js";`).join("")}
      export const run${index} = (file) => readFileSync(file, "utf8").trim() || randomUUID();`;
  }
  return files;
}
