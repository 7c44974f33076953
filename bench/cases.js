// What is measured. In each group, the first row is the one that the others' ratios are taken against.
// The rows take `runs` turns, and then go on until `seconds` have passed.
const work = (label, registered, ...args) => ({ label, registered, args: ["work.js", ...args] });
const ours = (name, ...args) => work("internal-mocker", true, name, "ours", ...args);
const peers = (name, libraries, ...args) =>
  libraries.map((library) => work(library, false, name, library, ...args));

/** A row that is timed from outside, as a whole process. */
const whole = (label, registered, file, more) => ({
  label,
  registered,
  args: [file],
  isWhole: true,
  ...more,
});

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
    title: "A mocked, traced `existsSync`, stacks off",
    unit: "µs",
    runs: 11,
    rows: [
      ...peers("call", ["tinyspy", "jest", "vitest"], "import"),
      ...["import", "require"].map((way) => ({
        ...ours("call", way),
        label: `internal-mocker, by \`${way}\``,
      })),
    ],
  },
  {
    title: "The same with stacks",
    unit: "µs",
    runs: 9,
    rows: [...peers("stackedCall", ["node:test", "sinon"], "import"), ours("stackedCall", "import")],
  },
  {
    title: "A frozen `Date.now()`",
    unit: "ns",
    rows: [
      work("the real one", false, "loop", "none", "Date.now"),
      work("internal-mocker", true, "loop", "frozen", "Date.now"),
    ],
  },
  {
    title: "`new Date(ms)`",
    unit: "ns",
    rows: [
      work("bare", false, "loop", "none", "new Date"),
      work("under a frozen clock", true, "loop", "frozen", "new Date"),
    ],
  },
  {
    title: "A seeded `Math.random()`",
    unit: "ns",
    rows: [
      work("seedrandom", false, "loop", "seedrandom", "Math.random"),
      work("internal-mocker", true, "loop", "seeded", "Math.random"),
    ],
  },
  {
    title: "Idle `statSync`",
    unit: "ns",
    rows: [
      work("bare", false, "loop", "none", "statSync"),
      work("a proxy that only passes reads on", false, "loop", "none", "statSync by proxy"),
      work("internal-mocker, by a default import", true, "loop", "none", "statSync"),
      work("internal-mocker, by a named import", true, "loop", "none", "statSync by name"),
    ],
  },
  ...["Date.now", "Math.random"].map((name) => ({
    title: `Idle \`${name}\``,
    unit: "ns",
    rows: [work("bare", false, "loop", "none", name), work("internal-mocker", true, "loop", "none", name)],
  })),
  {
    title: "A read of a virtual file",
    unit: "µs",
    rows: [...peers("virtualRead", ["memfs"]), ours("virtualRead")],
  },
  ...["text", "bytes"].map((kind) => ({
    title: `A read of a real file, as ${kind}`,
    unit: "µs",
    rows: [
      work("bare", false, "realRead", "none", kind),
      { ...ours("realRead", kind), label: "beside a mount" },
    ],
  })),
  {
    title: "A call among literal conditions",
    unit: "µs",
    rows: ["10", "10000"].map((size) => ({ ...ours("conditions", size), label: size })),
  },
  {
    title: "Set and fire 100,000 timers",
    unit: "ms",
    rows: [...peers("timers", ["node:test", "fake-timers"], "100000"), ours("timers", "100000")],
    runs: 5,
    seconds: 20,
  },
  {
    title: "Ten times as many timers",
    unit: "ms",
    runs: 1,
    rows: ["100000", "1000000"].map((size) => ({ ...ours("timers", size), label: size })),
  },
  {
    title: "Start-up",
    unit: "ms",
    runs: 31,
    seconds: 15,
    rows: [
      whole("bare", false, "empty.js"),
      ...["esmock", "sinon"].map((name) => whole(name, false, `${name}.js`)),
      whole("internal-mocker", true, "empty.js"),
    ],
  },
  {
    title: "An unmocked suite of 40 files with 20 small tests each",
    unit: "ms",
    runs: 5,
    seconds: 90,
    rows: [
      suite("without", false, "suite"),
      { ...suite("the least hook", false, "suite"), preload: "./least-hook.js" },
      suite("with the flag", true, "suite"),
    ],
  },
  {
    title: "1,000 test files in one process",
    unit: "ms",
    runs: 5,
    inOneProcess: true,
    rows: [
      suite("without the flag", false, "plain"),
      suite("none mocks a module", true, "plain"),
      suite("every tenth mocks one of its own", true, "mocking"),
    ],
  },
  {
    title: "Load 1,000 modules that import built-ins",
    unit: "ms",
    runs: 15,
    seconds: 20,
    rows: [
      { label: "a hook that does nothing", registered: false, args: ["load.js"], preload: "./idle-hook.js" },
      { label: "the least hook", registered: false, args: ["load.js"], preload: "./least-hook.js" },
      { label: "internal-mocker", registered: true, args: ["load.js"] },
    ],
  },
  {
    title: "The same as a whole process",
    unit: "ms",
    runs: 11,
    rows: [
      whole("a hook that does nothing", false, "graph/0.js", { preload: "./idle-hook.js" }),
      whole("bare", false, "graph/0.js"),
      whole("internal-mocker", true, "graph/0.js"),
    ],
  },
  {
    title: "Memory held after traced calls",
    unit: "MB",
    runs: 1,
    rows: ["100000", "10000000"].map((size) => ({ ...ours("memory", size), label: size })),
  },
];

const SUBJECT = `import { readFileSync } from "node:fs";
  export const total = (numbers) => numbers.reduce((sum, number) => sum + number, 0);
  export const totalOf = (file) => total(JSON.parse(readFileSync(file, "utf8")));`;

/** The least that each runtime's loader hooks can do, and still see every import. */
const IDLE_HOOK = `const { register, registerHooks } = process.getBuiltinModule("node:module");
  if (globalThis.Bun)
    Bun.plugin({ name: "idle", setup(build) {
      for (const namespace of ["file", "node"]) build.onResolve({ filter: /./, namespace }, () => {});
    } });
  else if (registerHooks) registerHooks({ resolve: (specifier, context, next) => next(specifier, context) });
  else register("data:text/javascript,export const resolve = (specifier, context, next) => next(specifier, context);");`;

/** The programs that are timed whole, by file name. */
export function programs() {
  const files = { "empty.js": "", "idle-hook.js": IDLE_HOOK, "suite/total.js": SUBJECT };
  files["load.js"] = `const start = performance.now();
    await import("./graph/0.js");
    console.log(JSON.stringify({ value: performance.now() - start }));`;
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
  for (let file = 0; file < 1000; file++) {
    for (const folder of ["plain", "mocking"]) {
      const mocks = folder === "mocking" && file % 10 === 0;
      const mock = `MockerState.addCondition("./src/${file}.js", "total", [], ${file + 1});`;
      files[`${folder}/src/${file}.js`] = SUBJECT;
      files[`${folder}/${file}.test.js`] = `import assert from "node:assert/strict";
        import { test } from "node:test";
        import { total } from "./src/${file}.js";
        ${mocks ? 'import { MockerState } from "internal-mocker";' : ""}
        test("total", () => { ${mocks ? mock : ""} assert.equal(total([${file}]), ${file + Number(mocks)}); });`;
    }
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
