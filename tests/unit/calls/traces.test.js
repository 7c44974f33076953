import assert from "node:assert/strict";
import fs from "node:fs";
import os from "node:os";
import { test } from "node:test";
import { promisify } from "node:util";
import { MockerState, where } from "internal-mocker";
import { pick } from "../../fixtures/dice.js";

test("arguments are kept as they were at call time", () => {
  MockerState.addCondition("node:fs", "writeFileSync", [], undefined);
  const [bytes, options] = [Buffer.from("before"), { mode: 1, nested: [new Map([[1, 1]])] }];
  fs.writeFileSync("/nowhere", bytes, options);
  bytes.fill(0);
  options.nested[0].clear();
  const [trace] = MockerState.getTraces("node:fs", "writeFileSync");
  assert.deepEqual(trace.arguments, [
    "/nowhere",
    Buffer.from("before"),
    { mode: 1, nested: [new Map([[1, 1]])] },
  ]);
});

test("tracing a call runs none of its getters", () => {
  MockerState.addCondition("node:os", "userInfo", [], "mocked");
  assert.equal(
    os.userInfo(Object.defineProperty({}, "encoding", { get: assert.fail, enumerable: true })),
    "mocked",
  );
});

test("result and error hold the settled outcome of each calling style", async () => {
  const styles = [
    ["node:fs", "realpathSync", async (file) => fs.realpathSync(file)],
    ["node:fs", "realpath", promisify(fs.realpath)],
    ["node:fs/promises", "realpath", fs.promises.realpath],
  ];
  for (const [module, name, call] of styles) {
    MockerState.watch(module, name);
    await call("/");
    await assert.rejects(call("/nowhere"));
    const outcomes = MockerState.getTraces(module, name).map(({ result, error, mocked }) => [
      result,
      error?.code,
      mocked,
    ]);
    assert.deepEqual(outcomes, [
      ["/", undefined, false],
      [undefined, "ENOENT", false],
    ]);
  }
});

test("order compares calls across functions", () => {
  for (const name of ["type", "arch"]) MockerState.watch("node:os", name);
  for (const name of ["type", "arch", "type"]) os[name]();
  const [[first, third], [second]] = ["type", "arch"].map((name) => MockerState.getTraces("node:os", name));
  assert.ok(first.order < second.order && second.order < third.order);
});

test("a trace's stack starts at the caller, and has none of our frames", () => {
  MockerState.watch("globalThis", "Math.random");
  pick();
  const [{ trace }] = MockerState.getTraces("globalThis", "Math.random");
  assert.deepEqual([trace[0].function, trace[0].line, trace[1].file], ["pick", 9, import.meta.filename]);
  assert.match(trace[0].file, /^\/.*fixtures\/dice\.js$/);
  assert.ok(trace[0].column > 10);
  assert.deepEqual(
    trace.filter(({ file }) => file.includes("internal-mocker/dist")),
    [],
  );
});

test("with stacks off, a trace has no frames", () => {
  MockerState.configure({ stacks: false });
  MockerState.watch("node:os", "endianness");
  os.endianness();
  assert.deepEqual(MockerState.getTraces("node:os", "endianness")[0].trace, []);
  assert.throws(() => MockerState.configure({ traceLimit: -1 }), { code: "INVALID_ARGUMENT" });
});

test("with stacks off, answered and real calls are kept whole and in order", () => {
  MockerState.configure({ stacks: false });
  MockerState.addCondition("node:os", "getPriority", [where((pid) => pid !== 0)], 99);
  const calls = Array.from({ length: 5000 }, (_, index) =>
    index % 1700 === 0 ? [0] : [index, ...Array(index % 4).fill(index % 8 ? undefined : { index })],
  );
  const expected = calls.map((args) => [args, os.getPriority(...args), args[0] !== 0]);
  const traces = MockerState.getTraces("node:os", "getPriority");
  assert.deepEqual(
    traces.map((trace) => [trace.arguments, trace.result, trace.mocked]),
    expected,
  );
  assert.ok(traces.every(({ order }, index) => index === 0 || order > traces[index - 1].order));
});
