import assert from "node:assert/strict";
import childProcess from "node:child_process";
import crypto from "node:crypto";
import dns from "node:dns";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import { promisify } from "node:util";
import fc from "fast-check";
import {
  any,
  around,
  containing,
  fails,
  increment,
  Mocker,
  MockerError,
  MockerState,
  sequence,
  value,
  where,
} from "internal-mocker";
import { fieldsOf, rejectionOf, seeded, thrownBy } from "../../support/checks.js";
import { inFolder } from "../../support/project.js";

const { addCondition } = MockerState;
const read = (file) => fs.readFileSync(file, "utf8");

/** Whether a condition with these arguments answers a call with those. */
function answers(expected, actual, options) {
  const handles = [
    addCondition("os", "userInfo", [], false),
    addCondition("os", "userInfo", expected, true, options),
  ];
  const result = os.userInfo(...actual);
  for (const handle of handles) handle.remove();
  return result;
}

test("another file is read for real, and its trace says so", () => {
  addCondition("node:fs", "readFileSync", ["/etc/app.json"], "mocked");
  assert.match(read(import.meta.filename), /^import /);
  assert.equal(read("/etc/app.json"), "mocked");
  assert.deepEqual(
    MockerState.getTraces("node:fs", "readFileSync").map(({ mocked }) => mocked),
    [false, true],
  );
});

test("arguments are compared from the front, by deep equality and by matchers", () => {
  const cases = [
    [[], [1, 2], true],
    [[1], [1, 2], true],
    [[1, 2], [1], false],
    [[1], ["1"], false],
    [[NaN], [NaN], true],
    [[undefined], [], true],
    [[{ a: [1, { b: 2 }] }], [{ a: [1, { b: 2 }] }], true],
    [[{ a: 1 }], [{ a: 1, b: 2 }], false],
    [[{ a: undefined }], [{ b: undefined }], false],
    [[new Date(1), new Map([[1, 2]])], [new Date(1), new Map([[1, 2]])], true],
    [[Buffer.from("a")], [new Uint8Array([97])], true],
    [[/^a/g, /^a/y], ["ab", "ab"], true],
    [[/1/], [1], false],
    [[any()], [null], true],
    [[any(String), any(Number), any(Error), any(Function)], ["", 0, new TypeError(), () => {}], true],
    [[any(String)], [1], false],
    [[{ deep: [any(Number)] }], [{ deep: [5] }], true],
    [[where((n) => n > 2)], [3], true],
    [[where((n) => n > 2)], [2], false],
    [[containing("ell"), containing("ell")], ["hello", Buffer.from("hello")], true],
    [[containing([2, any(String)])], [[1, 2, "x"]], true],
    [[containing({ a: /x/ })], [{ a: "x", b: 1 }], true],
    [[containing({ a: 1 })], [{ b: 1 }], false],
    [[{ asymmetricMatch: (n) => n === 4 }], [4], true],
  ];
  for (const [index, [expected, actual, verdict]] of cases.entries())
    assert.equal(answers(expected, actual), verdict, `case ${index}`);
});

test("exact refuses further arguments, but not a callback", async () => {
  assert.deepEqual(
    [answers([1], [1], { exact: true }), answers([1], [1, 2], { exact: true })],
    [true, false],
  );
  addCondition("node:fs", "readlink", ["/nowhere"], "target", { exact: true });
  assert.equal(await promisify(fs.readlink)("/nowhere"), "target");
});

test("a path matches as a string, a Buffer or a URL, relative or absolute", () => {
  const absolute = path.resolve("no/such file");
  const spellings = [
    "no/such file",
    "./no/../no/such file",
    absolute,
    Buffer.from(absolute),
    pathToFileURL(absolute),
  ];
  for (const expected of [...spellings, /\/no\/such file$/, containing("/no/such"), any(String)]) {
    const handle = addCondition("node:fs", "existsSync", [expected], true);
    for (const actual of spellings)
      assert.equal(fs.existsSync(actual), true, `${expected} against ${actual}`);
    handle.remove();
  }
});

test("cyclic, deep and huge arguments neither hang nor crash", () => {
  const cyclic = () => {
    const node = { list: [] };
    node.list.push(node, node);
    return node;
  };
  const deep = () => Array.from({ length: 100_000 }).reduce((inner) => ({ inner }), {});
  const huge = () => new Array(300_000).fill(1);
  for (const make of [cyclic, deep, huge]) assert.equal(answers([make()], [make()]), true, make.name);
  assert.equal(answers([cyclic()], [deep()]), false);
  assert.equal(answers([any()], [new Array(2 ** 32 - 1), Buffer.alloc(100_000_000)]), true);
});

test("a value is returned, resolved, or passed later to the callback", async () => {
  addCondition("node:fs", "readFileSync", ["/nowhere"], "text", { forms: "all" });
  assert.deepEqual([fs.readFileSync("/nowhere"), read("/nowhere")], [Buffer.from("text"), "text"]);
  assert.equal(fs.readFileSync("/nowhere", { encoding: "hex" }), "74657874");
  assert.deepEqual(await fs.promises.readFile("/nowhere"), Buffer.from("text"));
  const events = [];
  await new Promise((resolve) => {
    fs.readFile("/nowhere", "utf8", (...values) => resolve(events.push(values)));
    events.push("returned");
  });
  assert.deepEqual(events, ["returned", [null, "text"]]);
});

test("a function with an optional callback delivers both ways", async () => {
  addCondition("node:crypto", "randomInt", [], 4);
  assert.deepEqual([crypto.randomInt(9), await promisify(crypto.randomInt)(9)], [4, 4]);
});

test("an address answers a lookup in the form that it asks for", async () => {
  addCondition("node:dns", "lookup", ["a.test"], ["::1", "127.0.0.1"], { forms: "all" });
  assert.deepEqual(await new Promise((resolve) => dns.lookup("a.test", (...values) => resolve(values))), [
    null,
    "::1",
    6,
  ]);
  assert.deepEqual(await dns.promises.lookup("a.test", { all: true }), [
    { address: "::1", family: 6 },
    { address: "127.0.0.1", family: 4 },
  ]);
});

test("a function runs with the call's this and arguments", async () => {
  addCondition("node:crypto", "randomFillSync", [], function (buffer) {
    assert.equal(this.createHash, crypto.createHash);
    return buffer.fill(1);
  });
  assert.deepEqual([...crypto.randomFillSync(Buffer.alloc(2))], [1, 1]);
  addCondition("node:fs/promises", "readlink", [], () => assert.fail("thrown"));
  await assert.rejects(fs.promises.readlink("/nowhere"), /thrown/);
});

test("with forms: all, one function is the sync form, and the forms share a use count", async () => {
  addCondition("node:fs/promises", "readlink", [], (...args) => args.join(), { forms: "all", times: 3 });
  assert.deepEqual(
    [fs.readlinkSync("/a"), await promisify(fs.readlink)("/b"), await fs.promises.readlink("/c")],
    ["/a", "/b", "/c"],
  );
  assert.throws(() => fs.readlinkSync("/nowhere"), { code: "ENOENT" });
});

test("returners give literal functions, sequences and counts", () => {
  addCondition(
    "node:os",
    "hostname",
    [],
    sequence("a", value(read), fails(new RangeError("third")), () => "d", increment(10, 5)),
  );
  assert.deepEqual([os.hostname(), os.hostname()], ["a", read]);
  assert.throws(() => os.hostname(), RangeError);
  assert.deepEqual([os.hostname(), os.hostname(), os.hostname()], ["d", 10, 15]);
  addCondition("node:process", "hrtime.bigint", [], increment(1n));
  assert.deepEqual([process.hrtime.bigint(), process.hrtime.bigint()], [1n, 2n]);
});

test("around gets the real function, and one call stays one trace", () => {
  addCondition(
    "node:fs",
    "readFileSync",
    ["/nowhere"],
    around((original, _, encoding) => original(import.meta.filename, encoding).slice(0, 6)),
  );
  assert.equal(read("/nowhere"), "import");
  assert.equal(MockerState.callCount("node:fs", "readFileSync"), 1);
});

test("fails gives the fields and the message of the real error", () =>
  inFolder(async (root) => {
    const [file, other] = [`${root}/missing`, `${root}/other`];
    const calls = [
      ["readFile", file],
      ["stat", file],
      ["lstat", file],
      ["readdir", file],
      ["unlink", file],
      ["rmdir", file],
      ["access", file],
      ["readlink", file],
      ["chmod", file, 0o600],
      ["open", file],
      ["rename", file, other],
      ["writeFile", `${file}/x`, ""],
      ["mkdir", `${file}/x`],
    ];
    for (const [name, ...args] of calls) {
      const real = fieldsOf(thrownBy(() => fs[`${name}Sync`](...args)));
      const handle = addCondition("node:fs", name, [], fails("ENOENT"), { forms: "all" });
      assert.deepEqual(fieldsOf(thrownBy(() => fs[`${name}Sync`](...args))), real);
      assert.deepEqual(fieldsOf(await rejectionOf(promisify(fs[name])(...args))), real);
      assert.deepEqual(fieldsOf(await rejectionOf(fs.promises[name](...args))), real);
      assert.equal(MockerState.getTraces("node:fs", name)[0].mocked, true);
      handle.remove();
    }
    for (const name of globalThis.Deno ? ["readTextFileSync", "statSync", "removeSync"] : []) {
      const real = thrownBy(() => Deno[name](file));
      addCondition("globalThis", `Deno.${name}`, [], fails("ENOENT"));
      const mocked = thrownBy(() => Deno[name](file));
      assert.deepEqual([mocked.constructor, fieldsOf(mocked)], [real.constructor, fieldsOf(real)]);
    }
  }));

test("the newest condition answers, then a default one, then a mock's function, then the real one", () => {
  new Mocker().load([{ module: "node:os", name: "type", function: () => "function", times: 1 }]);
  addCondition("node:os", "type", [], "old", { times: 1 });
  addCondition("node:os", "type", [], "new", { times: 2 });
  addCondition("node:os", "type", [], "default", { default: true, times: 1 });
  const real = MockerState.original("node:os", "type")();
  assert.deepEqual(
    Array.from({ length: 6 }, () => os.type()),
    ["new", "new", "old", "default", "function", real],
  );
});

test("a literal and a general condition take turns by age", () => {
  addCondition("node:fs", "readFileSync", ["/a"], "literal");
  addCondition("node:fs", "readFileSync", [/a|b/], "general");
  addCondition("node:fs", "readFileSync", ["/b"], "newest");
  assert.deepEqual([read("/a"), read("/b")], ["general", "newest"]);
});

test("any mix of plain values answers by scope, rank, age and uses left", () => {
  const first = fc.constantFrom("/virtual/a", "/virtual/b", "/virtual/./a");
  const given = fc.record({
    args: fc.oneof(fc.constant([]), fc.tuple(first), fc.tuple(first, fc.constant("utf8"))),
    options: fc.constantFrom({}, {}, { default: true }, { times: 1 }, { exact: true }),
  });
  const call = fc.oneof(fc.tuple(first), fc.tuple(first, fc.constant("utf8")));
  const fits = ({ args, options, left }, actual) =>
    left > 0 &&
    args.every((arg, index) => path.normalize(arg) === path.normalize(actual[index] ?? "")) &&
    (!options.exact || args.length === actual.length);
  const check = (outer, inner, calls) => {
    const added = [];
    const add = ({ args, options }) => {
      MockerState.addCondition("node:fs", "readlinkSync", args, `${added.length}`, options);
      added.push({ args, options, result: `${added.length}`, left: options.times ?? Infinity });
    };
    MockerState.scope(() => {
      [{ args: [], options: { default: true } }, ...outer].forEach(add);
      MockerState.scope(() => {
        inner.forEach(add);
        for (const args of calls) {
          const fitting = added.filter((each) => fits(each, args));
          const expected = fitting.findLast(({ options }) => !options.default) ?? fitting.at(-1);
          expected.left--;
          assert.equal(String(fs.readlinkSync(...args)), expected.result);
        }
        assert.equal(MockerState.callCount("node:fs", "readlinkSync"), calls.length);
      });
    });
  };
  const some = fc.array(given, { maxLength: 4 });
  fc.assert(fc.property(some, some, fc.array(call, { minLength: 1 }), check), seeded(200));
});

test("a handle removes its condition, any number of times", () => {
  const handle = addCondition("node:fs", "existsSync", ["/nowhere"], true);
  handle[Symbol.dispose]();
  handle.remove();
  assert.equal(fs.existsSync("/nowhere"), false);
});

test("resetState returns to the saved conditions and use counts, and keeps pre-defined mocks", () => {
  addCondition("node:os", "release", [], sequence("1", "2", "3"));
  os.release();
  MockerState.saveState();
  new Mocker().load([{ module: "node:os", name: "machine", result: "predefined" }]);
  for (let round = 0; round < 2; round++) {
    assert.equal(os.release(), "2");
    addCondition("node:os", "release", [], "later");
    MockerState.resetState();
    assert.deepEqual(MockerState.getTraces("node:os", "release"), []);
    assert.equal(os.machine(), "predefined");
  }
});

test("real runs a function with everything real, across awaits", async () => {
  addCondition("node:fs", "existsSync", [], true);
  const inside = MockerState.real(async () => {
    await null;
    return fs.existsSync("/nowhere");
  });
  assert.deepEqual([fs.existsSync("/nowhere"), await inside], [true, false]);
  assert.equal(MockerState.callCount("node:fs", "existsSync"), 1);
});

test("an error's stack reaches the test, however many frames of ours come first", () => {
  const limit = Error.stackTraceLimit;
  Error.stackTraceLimit = 2;
  try {
    assert.throws(() => addCondition("node:fs", "readFilesync", [], ""), { stack: /conditions\.test\.js/ });
    assert.equal(Error.stackTraceLimit, 2);
    assert.equal(MockerError.name, "MockerError");
  } finally {
    Error.stackTraceLimit = limit;
  }
});

test("bad input is a MockerError that names the cause and the remedy", () => {
  const cases = [
    [
      () => addCondition("node:fs", "readFilesync", [], ""),
      "UNKNOWN_FUNCTION",
      /^node:fs has no function "readFilesync"\. Did you mean "readFileSync"\?\nSee .*docs\/troubleshooting.md$/,
    ],
    [
      () => addCondition("globalThis", "Maths.random", [], 1),
      "UNKNOWN_FUNCTION",
      /Did you mean "Math.random"/,
    ],
    [() => addCondition("node:cyrpto", "randomUUID", [], ""), "UNKNOWN_MODULE", /Did you mean "node:crypto"/],
    [() => addCondition("node:os", "EOL", [], ""), "NOT_A_FUNCTION", /EOL is .*, not a function/],
    [() => addCondition("node:os", "type", "x", ""), "INVALID_ARGUMENT", /Pass an array/],
    [() => addCondition("node:os", "type", [], "", { time: 1 }), "INVALID_ARGUMENT", /Did you mean "times"/],
    [() => addCondition("node:os", "type", [], "", { times: 0 }), "INVALID_ARGUMENT", /above zero/],
    [
      () => addCondition("node:os", "type", [], "", { from: "no/such" }),
      "INVALID_ARGUMENT",
      /no file or folder/,
    ],
    [() => fails("ENOENTT"), "INVALID_ARGUMENT", /Did you mean "ENOENT"/],
    [() => addCondition("node:os", "type", [any], ""), "INVALID_ARGUMENT", /Call it: any/],
    [
      () => addCondition("node:os", "type", [], "", { from: "expresss" }),
      "INVALID_ARGUMENT",
      /no package "expresss"/,
    ],
    [() => where(async () => false), "INVALID_ARGUMENT", /at once/],
    [() => sequence(), "INVALID_ARGUMENT", /at least one/],
    [
      () => MockerState.getTraces("node:os", "loadavg"),
      "NOT_TRACED",
      /MockerState\.watch\("node:os", "loadavg"\)/,
    ],
    [
      () => new Mocker().load([{ module: "node:os", name: "type", args: [] }]),
      "INVALID_ARGUMENT",
      /no option "args"/,
    ],
  ];
  for (const [fn, code, message] of cases) {
    const error = thrownBy(fn);
    assert.ok(error instanceof MockerError && error.target && error.reason && error.remedy, String(error));
    assert.equal(error.code, code);
    assert.match(error.message, message);
  }
});

test("a list of mocks with one wrong entry adds none", () => {
  const mocks = [
    { module: "node:os", name: "version", result: "mocked" },
    { module: "node:os", name: "nope" },
  ];
  assert.throws(() => new Mocker().load(mocks), { code: "UNKNOWN_FUNCTION" });
  assert.notEqual(os.version(), "mocked");
});

test("a string or a RegExp matches the URL of a Request", async () => {
  for (const expected of ["http://127.0.0.1:1/a", /\/a$/, containing("/a")]) {
    const handle = addCondition("globalThis", "fetch", [expected], () => "mocked");
    assert.equal(await fetch(new Request("http://127.0.0.1:1/a")), "mocked");
    handle.remove();
  }
});

test("a mocked exec returns a child to listen on, and its output serves the sync form", () => {
  addCondition("node:child_process", "exec", [], { stdout: "out", stderr: "" }, { forms: "all" });
  assert.ok(childProcess.exec("no-such-command", () => {}) instanceof childProcess.ChildProcess);
  assert.equal(childProcess.execSync("no-such-command", { encoding: "utf8" }), "out");
});

test("a method can be mocked again after a spy under its wrapper was restored", (t) => {
  const spy = t.mock.method(URLSearchParams.prototype, "sort");
  addCondition("globalThis", "URLSearchParams.prototype.sort", [], "first");
  spy.mock.restore();
  addCondition("globalThis", "URLSearchParams.prototype.sort", [], "second");
  assert.equal(new URLSearchParams().sort(), "second");
});
