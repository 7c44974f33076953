// What is measured. In each group, the first row is the one that the others' ratios are taken against.
const work = (label, registered, ...args) => ({ label, registered, args: ["work.js", ...args] });
const ours = (name, ...args) => work("internal-mocker", true, name, "ours", ...args);
const peers = (name, libraries, ...args) =>
  libraries.map((library) => work(library, false, name, library, ...args));

/** A row that is timed from outside, as a whole process. */
const whole = (label, registered, file) => ({ label, registered, args: [file], isWhole: true });

export const GROUPS = [
  {
    title: "A matched, traced call, stacks off (`randomUUID`)",
    unit: "µs",
    rows: [...peers("call", ["tinyspy", "jest", "vitest"]), ours("call")],
  },
  {
    title: "The same on a function that the runtime calls too (`existsSync`)",
    unit: "µs",
    rows: [...peers("fileCall", ["tinyspy"]), ours("fileCall")],
  },
  {
    title: "A matched, traced call with stacks",
    unit: "µs",
    rows: [...peers("stackedCall", ["node:test", "sinon"]), ours("stackedCall")],
  },
  ...["statSync", "Date.now", "Math.random"].map((name) => ({
    title: `Idle \`${name}\``,
    unit: "ns",
    rows: [work("bare", false, "idle", "none", name), ours("idle", name)],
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
  },
  {
    title: "Ten times as many timers",
    unit: "ms",
    rows: ["100000", "1000000"].map((size) => ({ ...ours("timers", size), label: size })),
  },
  {
    title: "Start-up",
    unit: "ms",
    runs: 31,
    rows: [
      whole("bare", false, "empty.js"),
      ...["esmock", "sinon", "testdouble"].map((name) => whole(name, false, `${name}.js`)),
      whole("internal-mocker", true, "empty.js"),
    ],
  },
  {
    title: "Start, and load 1,000 modules that import built-ins",
    unit: "ms",
    runs: 11,
    rows: [whole("bare", false, "graph/0.js"), whole("internal-mocker", true, "graph/0.js")],
  },
  {
    title: "Memory held after traced calls",
    unit: "MB",
    runs: 1,
    rows: ["100000", "10000000"].map((size) => ({ ...ours("memory", size), label: size })),
  },
];

/** The programs that are timed whole, by file name. */
export function programs() {
  const files = { "empty.js": "" };
  for (const name of ["esmock", "sinon", "testdouble"]) files[`${name}.js`] = `import "${name}";`;
  for (let index = 0; index < 1000; index++) {
    const children = [1, 2, 3].map((step) => index * 3 + step).filter((child) => child < 1000);
    files[`graph/${index}.js`] = `import { readFileSync } from "node:fs";
      import { randomUUID } from "node:crypto";
      ${children.map((child) => `import "./${child}.js";`).join("")}
      export const run${index} = () => [readFileSync, randomUUID];`;
  }
  return files;
}
