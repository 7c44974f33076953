import assert from "node:assert/strict";
import { AsyncLocalStorage } from "node:async_hooks";
import { once } from "node:events";
import { test } from "node:test";
import { scheduler, setTimeout as sleep } from "node:timers/promises";
import { inspect } from "node:util";
import { MockerState } from "internal-mocker";
import { clock } from "internal-mocker/clock";
import { runtime } from "../../../support/runtimes.js";

const nothing = () => {};

function spin(milliseconds) {
  for (const end = performance.now() + milliseconds; performance.now() < end; );
}

test("elapse(0) fires the timers with no delay, in order, and moves no clock", () => {
  clock.freeze(0);
  const fired = [];
  setTimeout(() => fired.push("a millisecond"), 1);
  for (const delay of [0, undefined, null, 0.5]) setTimeout(() => fired.push([delay, Date.now()]), delay);
  clearTimeout(setTimeout(assert.fail));
  assert.equal(clock.elapse(0), 4);
  assert.deepEqual(fired, [
    [0, 0],
    [undefined, 0],
    [null, 0],
    [0.5, 0],
  ]);
  assert.deepEqual([Date.now(), clock.elapse(0), clock.elapse(1)], [0, 0, 1]);
});

test("elapseAsync(0) ends every kind of wait with no delay, one that a promise sets too", async () => {
  clock.freeze(0);
  const waits = [
    sleep(),
    sleep(0),
    scheduler.wait(0),
    once(AbortSignal.timeout(0), "abort"),
    Promise.resolve().then(() => sleep(0)),
    ...(globalThis.Bun ? [Bun.sleep(0), Bun.sleep(new Date(-5))] : []),
  ];
  assert.equal(await clock.elapseAsync(0), waits.length);
  await Promise.all(waits);
});

test("a chain of timers with no delay takes one step for each elapse(0), and so does an interval", () => {
  clock.freeze(0);
  const again = () => setTimeout(again);
  again();
  setInterval(nothing, 0);
  assert.deepEqual([clock.elapse(0), clock.elapse(0), clock.elapse(3)], [2, 2, 6]);
});

test("runPending fires the timers that are pending, and none that those set", () => {
  clock.freeze(0);
  const fired = [];
  const note = (name) => fired.push(`${name} ${Date.now()}`);
  const cleared = setTimeout(assert.fail, 50);
  setTimeout(() => {
    note("first");
    setTimeout(note, 5, "nested");
    clearTimeout(cleared);
  }, 10);
  setInterval(note, 20, "interval");
  setTimeout(note, 100, "last");
  assert.equal(clock.runPending(), 3);
  assert.deepEqual(fired.splice(0), ["first 10", "interval 20", "last 100"]);
  assert.equal(clock.runPending(), 2);
  assert.deepEqual(fired, ["nested 100", "interval 100"]);
  assert.equal(clock.pending()[0].remaining, 20);
});

test("runPendingAsync takes a polling loop one round at a time", async () => {
  clock.freeze(0);
  const rounds = [];
  (async () => {
    await null;
    for (;;) rounds.push(await sleep(10).then(Date.now));
  })();
  assert.deepEqual([await clock.runPendingAsync(), [...rounds]], [1, [10]]);
  assert.deepEqual([await clock.runPendingAsync(), rounds], [1, [10, 20]]);
});

test("the first 1,000 pending timers name their lines, and no later one names another's", () => {
  clock.freeze(0);
  for (let index = 0; index < 3000; index++) clearTimeout(setTimeout(() => {}, 9));
  for (let index = 0; index < 1200; index++) setTimeout(() => {}, 1);
  for (let index = 0; index < 50; index++) setTimeout(() => {}, 2);
  const lines = clock.pending().map(({ place }) => /waits\.test\.js:(\d+)/.exec(place)?.[1] ?? place);
  const [first] = lines;
  assert.match(first, /^\d+$/);
  assert.deepEqual(new Set(lines.slice(0, 1000)), new Set([first]));
  for (const [index, line] of lines.entries())
    assert.ok(["an unknown place", String(Number(first) + (index < 1200 ? 0 : 1))].includes(line), line);
  assert.equal(clock.runAll(), 1250);
  setTimeout(() => {}, 1);
  assert.match(clock.pending()[0].place, /waits\.test\.js/);
});

test("among thousands of timers, each keeps its arguments, its context and its ref", () => {
  clock.freeze(0);
  const storage = new AsyncLocalStorage();
  const seen = [];
  const handles = Array.from({ length: 3000 }, (_, index) =>
    storage.run(index, setTimeout, (value) => seen.push([value, storage.getStore()]), 3000 - index, index),
  );
  handles[2000].unref();
  assert.deepEqual(
    handles.filter((handle) => !handle.hasRef()),
    [handles[2000]],
  );
  for (const handle of handles.slice(0, 2500)) handle.refresh().refresh();
  clock.runAll();
  assert.deepEqual(
    seen,
    handles.map((_, index) => [2999 - index, 2999 - index]),
  );
});

/** What packages do with a handle's undocumented fields. `pass` lets time go by. */
async function observeFields(pass) {
  const seen = {};
  const count = (name, start, act) => {
    seen[name] = 0;
    const handle = start(() => act(handle, ++seen[name]), 2);
    return handle;
  };
  const [single, interval] = [setTimeout(nothing, 70), setInterval(nothing, 70)];
  seen.fields = [single, interval].map((handle) => [
    handle._idleTimeout,
    handle._repeat || null,
    handle._onTimeout === nothing,
    typeof handle._idleStart,
  ]);
  for (const handle of [single, interval]) clearTimeout(handle);
  seen.cleared = [single, interval].map((handle) => Boolean(handle._onTimeout));
  count("made an interval", setTimeout, (handle, times) =>
    times === 3 ? clearTimeout(handle) : Object.assign(handle, { _repeat: 1 }),
  );
  count("no timeout", setInterval, (handle) => Object.assign(handle, { _idleTimeout: -1 }));
  count("no callback", setInterval, (handle) => Object.assign(handle, { _onTimeout: null }));
  count("refreshed", setTimeout, (handle, times) => times === 1 && handle.refresh());
  count("own callback", setTimeout, (handle) => Object.assign(seen, { isOver: handle._destroyed }));
  count("replaced", setTimeout, nothing)._onTimeout = () => Object.assign(seen, { replacement: true });
  for (let round = 0; round < 5; round++) await pass();
  return seen;
}

test("a handle's fields read and act as Node's", async () => {
  const expected = {
    fields: [
      [70, null, true, "number"],
      [70, 70, true, "number"],
    ],
    cleared: [false, false],
    "made an interval": 3,
    "no timeout": 1,
    "no callback": 1,
    refreshed: 2,
    "own callback": 1,
    isOver: false,
    replaced: 0,
    replacement: true,
  };
  if (runtime.family === "node") assert.deepEqual(await observeFields(() => sleep(5)), expected);
  clock.freeze(0);
  assert.deepEqual(await observeFields(() => clock.elapse(5)), expected);
  assert.deepEqual(clock.pending(), []);
});

test("a handle works through a Proxy, and prints as a timer", () => {
  clock.freeze(0);
  const handle = setTimeout(assert.fail, 5);
  const proxy = new Proxy(handle, {});
  assert.deepEqual([proxy.unref() === proxy, handle.hasRef()], [true, false]);
  clock.elapse(4);
  proxy.refresh();
  assert.deepEqual([clock.pending()[0].remaining, handle._idleStart], [5, performance.now()]);
  assert.match(inspect({ handle }), /^[^/]{0,20}Timeout \{ _idleTimeout: 5,[^{]*$/);
  clearTimeout(proxy);
  assert.equal(clock.runAll(), 0);
});

async function observePhases() {
  const order = [];
  await new Promise((resolve) => {
    setImmediate(() => {
      setTimeout(() => {
        order.push("first");
        setImmediate(() => resolve(order.push("its immediate")));
        Promise.resolve().then(() => order.push("its promise"));
      }, 1);
      setTimeout(() => order.push("second"), 1);
      setImmediate(() => order.push("next turn"));
      spin(4);
    });
  });
  return order;
}

test("at the real rate, timers fire in the phase and the order that real ones do", async () => {
  const real = await observePhases();
  clock.freeze("now", { speed: 1 });
  assert.deepEqual(await observePhases(), real);
});

test("at the real rate, an interval that was held up doesn't catch up", async () => {
  clock.freeze(0, { speed: 1 });
  const ticks = [];
  await new Promise((resolve) => {
    const interval = setInterval(
      () => ticks.push(performance.now()) === 3 && resolve(clearInterval(interval)),
      5,
    );
    spin(30);
  });
  assert.ok(ticks[2] - ticks[0] >= 5, String(ticks));
});

test("the origin, marks and measures agree with the fake date and with performance.now", () => {
  const real = performance.timeOrigin;
  MockerState.scope(() => {
    clock.freeze("2000-06-01T00:00Z");
    const start = performance.mark("start", { detail: 1 });
    const origin = performance.timeOrigin;
    clock.elapse(500);
    performance.mark("end");
    clock.elapse(250);
    assert.deepEqual([performance.timeOrigin, origin + performance.now()], [origin, Date.now()]);
    assert.deepEqual([start.detail, performance.mark("given", { startTime: 3 }).startTime], [1, 3]);
    const forms = [["start", "end"], ["start"], [{ start: "end" }], [{ start: "start", duration: 7 }], []];
    assert.deepEqual(
      forms.map((form) => performance.measure("span", ...form).duration),
      [500, 750, 250, 7, performance.now()],
    );
    assert.throws(() => performance.measure("span", "no such mark"), { name: "SyntaxError" });
    clock.jumpTo(0);
    assert.equal(performance.timeOrigin + performance.now(), 0);
  });
  assert.equal(performance.timeOrigin, real);
  performance.clearMarks();
  performance.clearMeasures();
});
