// A suite that mocks project files, written once for each way to do that. Each subject imports an index of 240 files.

const HELPERS = 240;
const SUBJECTS = 30;
const TEST_FILES = 60;

const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));

const functions = (prefix) =>
  times(
    12,
    (index) =>
      `export function ${prefix}_${index}(rows) { return rows.filter((row) => row % ${index + 2}).map((row) => ({ row, text: "#" + row })); }`,
  ).join("\n");

function sources() {
  const helpers = times(HELPERS, (index) => [`helpers/${index}.js`, functions(`pick${index}`)]);
  const subjects = times(SUBJECTS, (index) => [
    [`api${index}.js`, `export function request() { return "real"; }\n${functions("other")}`],
    [
      `page${index}.js`,
      `import { request } from "./api${index}.js";
      import { pick${index}_0 } from "./helpers/index.js";
      export const show = () => request() + pick${index}_0([1]).length;`,
    ],
  ]);
  const index = times(HELPERS, (each) => `export * from "./${each}.js";`).join("\n");
  return [...helpers, ["helpers/index.js", index], ...subjects.flat()];
}

const importing = (index) =>
  `import { request } from "../src/api${index}.js"; import { show } from "../src/page${index}.js";`;
const withRunner = (runner) => (index) => [
  `${importing(index)} ${runner}.mock("../src/api${index}.js");`,
  (answer) => `request.mockReturnValue("${answer}")`,
];
const withOurs = (head) => (index) => [
  `${head} import { MockerState } from "internal-mocker"; ${importing(index)}`,
  (answer) => `MockerState.addCondition("./src/api${index}.js", "request", [], "${answer}")`,
];
const withModuleMock = (from, replacement) => (index) => [
  `import { mock, test } from "${from}"; let answer; const request = () => answer;
  mock.module("../src/api${index}.js", ${replacement});
  const { show } = await import("../src/page${index}.js");`,
  (answer) => `answer = "${answer}"`,
];

/** For each folder of tests: the top of a file for one subject, and the statement that sets an answer. */
const WAYS = {
  "runners/vi": withRunner("vi"),
  "runners/jest": withRunner("jest"),
  "runners/ours": withOurs(""),
  "runtimes/node": withModuleMock("node:test", "{ namedExports: { request } }"),
  "runtimes/bun": withModuleMock("bun:test", "() => ({ request })"),
  "runtimes/ours": withOurs('import { test } from "node:test";'),
};

const vitestConfig = (folder, hasPlugin) =>
  `${hasPlugin ? 'import { internalMocker } from "internal-mocker/vitest";' : ""}
  export default { plugins: [${hasPlugin ? "internalMocker()" : ""}], test: { globals: true, include: ["${folder}/*"] } };`;

/** The files of two projects: one that Jest compiles to CommonJS and Vitest runs too, and one for the runtimes' own runners. */
export function mockingSuite() {
  const files = {
    "runners/package.json": "{}",
    "runners/babel.config.json": '{ "plugins": ["@babel/plugin-transform-modules-commonjs"] }',
    "runners/vi.config.mjs": vitestConfig("vi", false),
    "runners/idle.config.mjs": vitestConfig("vi", true),
    "runners/ours.config.mjs": vitestConfig("ours", true),
  };
  for (const [name, text] of sources())
    for (const project of ["runners", "runtimes"]) files[`${project}/src/${name}`] = text;
  for (const [folder, way] of Object.entries(WAYS))
    for (let file = 0; file < TEST_FILES; file++) {
      const [top, answer] = way(file % SUBJECTS);
      const tests = times(
        5,
        (index) =>
          `test("${index}", () => { ${answer(`${file}.${index}:`)}; assert.equal(show(), "${file}.${index}:1"); });`,
      );
      files[`${folder}/${file}.test.js`] = ['import assert from "node:assert";', top, ...tests].join("\n");
    }
  return files;
}

const suite = (label, folder, args, more) => ({ label, folder, args, isWhole: true, isSuite: true, ...more });

/** A row that starts a runner from node_modules, with no flag of the runtime's. */
const runner = (label, ...args) => suite(label, "runners", args, { flags: [] });
const vitest = (label, config, ...flags) =>
  runner(label, "../node_modules/vitest/vitest.mjs", "run", "-c", `${config}.config.mjs`, ...flags);
const jest = (label, folder, ...flags) =>
  runner(
    label,
    "../node_modules/jest/bin/jest.js",
    "-i",
    "--cacheDirectory=../.jest",
    `--roots=${folder}`,
    ...flags,
  );

const testsIn = (folder) => times(TEST_FILES, (file) => `./${folder}/${file}.test.js`);
const ours = suite("internal-mocker", "runtimes", testsIn("ours"), { registered: true });

const group = (where, family, ...rows) => ({
  title: `A suite of ${TEST_FILES} files that mock modules, ${where}`,
  unit: "ms",
  runs: 3,
  family,
  rows,
});

export const MOCKING_GROUPS = [
  group(
    "under Vitest",
    "node",
    vitest("`vi.mock`", "vi"),
    vitest("`vi.mock`, with our plugin idle", "idle"),
    vitest("internal-mocker", "ours"),
    vitest("internal-mocker, with `--no-isolate`", "ours", "--no-isolate"),
  ),
  group(
    "under Jest",
    "node",
    jest("`jest.mock`", "jest"),
    jest("internal-mocker", "ours", "--testRunner=internal-mocker/jest"),
  ),
  group(
    "under node:test",
    "node",
    suite("`mock.module`", "runtimes", ["--experimental-test-module-mocks", ...testsIn("node")]),
    ours,
  ),
  group("under bun:test", "bun", suite("`mock.module`", "runtimes", testsIn("bun")), ours),
];

/** The packages of tests/package.json that these rows run. */
export const RUNNERS = ["vitest", "jest", "@babel"];
