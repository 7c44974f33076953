import assert from "node:assert/strict";
import { AsyncLocalStorage } from "node:async_hooks";
import dns from "node:dns";
import fs from "node:fs";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { fails, MockerState } from "internal-mocker";
import { hosts } from "internal-mocker/dns";

/** Which of a timer and an immediate comes first, when both are set in the callback that `start` is given. */
async function firstAfter(start) {
  // With another timer due, Deno runs timers first, after real I/O too.
  await sleep(2);
  return new Promise((resolve) =>
    start(() => {
      setTimeout(resolve, 0, "timer");
      setImmediate(resolve, "immediate");
      for (const end = performance.now() + 3; performance.now() < end; );
    }),
  );
}

test("a mocked callback comes in the I/O phase, as the real one does", async () => {
  const read = (callback) => fs.readFile(import.meta.filename, callback);
  assert.equal(await firstAfter(read), "immediate");
  MockerState.addCondition("node:fs", "readFile", [], "text");
  MockerState.addCondition("node:fs", "stat", [], fails("EIO"));
  hosts.set({ localhost: "192.0.2.1" });
  for (const start of [
    read,
    (callback) => fs.stat(".", callback),
    (callback) => dns.lookup("localhost", callback),
  ])
    assert.equal(await firstAfter(start), "immediate");
});

test("mocked callbacks come in order, each in its caller's context, and a chain of them starves nothing", async () => {
  MockerState.addCondition("node:fs", "readFile", [], "text");
  const storage = new AsyncLocalStorage();
  const order = [];
  await new Promise((resolve) => {
    for (const name of ["a", "b"]) {
      storage.run(name, fs.readFile, "x", () => {
        order.push(storage.getStore());
        Promise.resolve().then(() => order.push("promise"));
        if (name === "a") return;
        fs.readFile("x", () => resolve(order.push("chained")));
        setImmediate(() => order.push("immediate"));
      });
    }
  });
  assert.deepEqual(order, ["a", "promise", "b", "promise", "immediate", "chained"]);
});

test("a condition reports to the callback that the runtime would, whatever a wrapper has added after it", async () => {
  const missing = `${import.meta.filename}/missing`;
  const called = (name, second) =>
    new Promise((resolve) => fs[name](missing, () => resolve("first"), second && (() => resolve("second"))));
  for (const [name, second] of [
    ["mkdir", true],
    ["stat", true],
    ["readFile", true],
    ["unlink", undefined],
  ]) {
    const real = await called(name, second);
    for (const result of [undefined, fails("EIO")]) {
      MockerState.addCondition("node:fs", name, [missing], result);
      assert.equal(await called(name, second), real);
    }
  }
});
