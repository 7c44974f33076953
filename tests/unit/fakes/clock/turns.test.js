import assert from "node:assert/strict";
import { createHook } from "node:async_hooks";
import fs from "node:fs";
import { test } from "node:test";
import timers from "node:timers";
import { scheduler, setTimeout as sleep, setImmediate as turn } from "node:timers/promises";
import { clock } from "internal-mocker/clock";
import { files } from "internal-mocker/fs";
import { testOn } from "../../../support/skips.js";

const message = () =>
  new Promise((resolve) => {
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = () => resolve(port1.close());
    port2.postMessage(0);
  });

const NEXT_TURN = {
  setImmediate: () => new Promise((resolve) => setImmediate(resolve)),
  "setImmediate of node:timers": () => new Promise((resolve) => timers.setImmediate(resolve)),
  "setImmediate of node:timers/promises": () => turn(),
  "scheduler.yield": () => scheduler.yield(),
  "a message": message,
};

for (const [name, nextTurn] of Object.entries(NEXT_TURN))
  test(`auto timers wait for a chain of ${name}`, async () => {
    clock.freeze(0, { timers: "auto" });
    const interval = setInterval(() => {}, 400);
    await sleep(500);
    for (let count = 0; count < 30; count++) await nextTurn();
    clearInterval(interval);
    assert.equal(Date.now(), 500);
  });

test("an endless chain doesn't stop auto timers, and a short one beside it still ends first", async () => {
  clock.freeze(0, { timers: "auto" });
  let spinning;
  const spin = () => {
    spinning = setImmediate(spin);
  };
  spin();
  const interval = setInterval(() => {}, 60_000);
  await sleep(3_630_000);
  for (let count = 0; count < 3; count++) await turn();
  clearInterval(interval);
  clearImmediate(spinning);
  assert.equal(Date.now(), 3_630_000);
});

const observeOrder = () =>
  new Promise((resolve) => {
    const order = [];
    setTimeout(() => {
      Promise.resolve().then(() => order.push("promise"));
      queueMicrotask(() => order.push("microtask"));
      process.nextTick(() => order.push("tick"));
      setImmediate(() => resolve([...order, "immediate"]));
    }, 1);
  });

test("ticks and promises follow a fake timer in the order that they follow a real one", async () => {
  const real = await observeOrder();
  clock.freeze(0);
  for (const run of [() => clock.elapseAsync(1), clock.runAllAsync, clock.runPendingAsync]) {
    const [order] = await Promise.all([observeOrder(), run()]);
    assert.deepEqual(order, real);
  }
  clock.freeze(0, { timers: "auto" });
  assert.deepEqual(await observeOrder(), real);
});

testOn("node")("async hooks are told when a fake timer or a virtual read is over", async () => {
  clock.freeze(0);
  files.mount({ "/virtual/a": "" });
  const alive = new Set();
  let isWatching = true;
  const hook = createHook({
    init: (id, type) => isWatching && type !== "PROMISE" && /Timeout|Fake/.test(type) && alive.add(id),
    destroy: (id) => alive.delete(id),
  }).enable();
  const handles = [setTimeout(() => {}, 1), setInterval(() => {}, 1), setTimeout(() => {}, 9)];
  const waits = [sleep(1), fs.promises.readFile("/virtual/a")];
  isWatching = false;
  const made = alive.size;
  clock.elapse(1);
  clearInterval(handles[1]);
  await Promise.all(waits);
  await turn();
  await turn();
  hook.disable();
  assert.deepEqual([made, alive.size], [5, 1]);
});

test("an offset beside a zone's name is read once", () => {
  for (const zone of ["EST -0500", "EST-05:00", "GMT-0500", "-0500 (EST)", "EST", "COT -0500"]) {
    clock.freeze(`Mon, 15 Jan 2024 12:00:00 ${zone}`);
    assert.equal(new Date().toISOString(), "2024-01-15T17:00:00.000Z", zone);
  }
  assert.equal(clock.now("2024-01-15 12:00 CST +0800").toISOString(), "2024-01-15T04:00:00.000Z");
});
