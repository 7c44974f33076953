import assert from "node:assert/strict";
import { AsyncLocalStorage } from "node:async_hooks";
import { exec } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import http from "node:http";
import net from "node:net";
import { test } from "node:test";
import timers from "node:timers";
import {
  setInterval as every,
  scheduler,
  setTimeout as sleep,
  setImmediate as turn,
} from "node:timers/promises";
import { promisify } from "node:util";
import FakeTimers from "@sinonjs/fake-timers";
import fc from "fast-check";
import { MockerState } from "internal-mocker";
import { clock } from "internal-mocker/clock";
import { fieldsOf, rejectionOf, seeded, thrownBy } from "../../../support/checks.js";
import { withServer } from "../../../support/servers.js";

const realSleep = (delay) => MockerState.real(() => sleep(delay));

test("one step of a second ends every kind of one-second wait, and none before", async () => {
  clock.freeze(0);
  const ended = [];
  const waits = {
    global: new Promise((resolve) => setTimeout(resolve, 1000)),
    module: new Promise((resolve) => timers.setTimeout(resolve, 1000)),
    promise: sleep(1000),
    promisified: promisify(setTimeout)(1000),
    scheduler: scheduler.wait(1000),
    signal: once(AbortSignal.timeout(1000), "abort"),
    ...(globalThis.Bun && { bun: Bun.sleep(1000), until: Bun.sleep(new Date(1000)) }),
  };
  for (const [name, wait] of Object.entries(waits)) wait.then(() => ended.push(name));
  await clock.elapseAsync(999);
  assert.deepEqual(ended, []);
  await clock.elapseAsync(1);
  assert.deepEqual(ended, Object.keys(waits));
});

test("AbortSignal.timeout aborts at its time, with the real one's reason", async () => {
  const real = AbortSignal.timeout(1);
  while (!real.aborted) await sleep(2);
  const refusal = fieldsOf(thrownBy(() => AbortSignal.timeout(-1)));
  clock.freeze();
  const signal = AbortSignal.timeout(10_000);
  clock.elapse(9999);
  assert.equal(signal.aborted, false);
  clock.elapse(1);
  assert.deepEqual(fieldsOf(signal.reason), fieldsOf(real.reason));
  assert.deepEqual(fieldsOf(thrownBy(() => AbortSignal.timeout(-1))), refusal);
});

test("two 50 ms sleeps in a row resume at 50 and 100", async () => {
  clock.freeze(0);
  const resumed = [];
  (async () => {
    for (let count = 0; count < 2; count++) resumed.push(await sleep(50).then(Date.now));
  })();
  await clock.elapseAsync(100);
  assert.deepEqual(resumed, [50, 100]);
});

test("with a frozen clock, a request to the test's own server completes, and immediates stay real", () =>
  withServer(
    (_, response) => response.end("ok"),
    async (origin) => {
      clock.freeze("2000-01-01");
      assert.equal(await (await fetch(origin)).text(), "ok");
      await new Promise((resolve) => http.get(origin, (response) => response.resume().on("end", resolve)));
      await turn();
      await new Promise((resolve) => process.nextTick(resolve));
      assert.deepEqual(clock.pending(), []);
    },
  ));

/** What a script of timer calls observes. `pass` lets time go by. */
async function observeHandles(pass) {
  const seen = [];
  const note = (name) => () => seen.push(name);
  const first = setTimeout(
    function (...args) {
      seen.push([this === first, ...args]);
    },
    1,
    "a",
    "b",
  );
  seen.push(
    first.constructor.name,
    first.hasRef(),
    first.unref() === first,
    first.hasRef(),
    first.ref() === first,
  );
  for (const delay of [0, -5, NaN, null, undefined, "1", 1.9]) setTimeout(note(`delay ${delay}`), delay);
  clearTimeout(setTimeout(note("cleared"), 1));
  clearInterval(setTimeout(note("cleared as an interval"), 1));
  clearTimeout(Number(setTimeout(note("cleared by number"), 1)));
  clearTimeout(String(Number(setTimeout(note("cleared by text"), 1))));
  setTimeout(note("closed"), 1).close().refresh();
  setTimeout(note("disposed"), 1)[Symbol.dispose]();
  for (const junk of [undefined, null, {}, 0]) clearTimeout(junk);
  await pass();
  seen.push(first._destroyed, first.refresh() === first, first._destroyed);
  await pass();
  let ticks = 0;
  const interval = setInterval(() => ++ticks === 3 && clearInterval(interval), 1);
  while (ticks < 3) await pass();
  await pass();
  return [
    ...seen,
    ticks,
    fieldsOf(thrownBy(() => setTimeout(5))),
    thrownBy(() => setTimeout(() => {}, 1n)).name,
  ];
}

test("timers and their handles behave as the runtime's own", async () => {
  const real = await observeHandles(() => sleep(15));
  clock.freeze();
  assert.deepEqual(await observeHandles(() => clock.elapseAsync(15)), real);
});

async function observePromises(pass) {
  const outcome = (promise) =>
    promise.then(
      (value) => ({ value }),
      (error) => ({ ...fieldsOf(error), cause: error.cause }),
    );
  const controller = new AbortController();
  const { signal } = controller;
  const ticks = async (options, most) => {
    const values = [];
    for await (const value of every(1, "tick", options)) if (values.push(value) === most) break;
    return values;
  };
  const outcomes = [
    sleep(1, "value"),
    sleep(),
    sleep("1"),
    sleep(1, 0, { signal: AbortSignal.abort("early") }),
    sleep(1, 0, { signal: "no signal" }),
    sleep(1, 0, { ref: 1 }),
    sleep(1, 0, "no options"),
    sleep(60_000, 0, { signal }),
    scheduler.wait(60_000, { signal }),
    ticks({}, 2),
    every(60_000, 0, { signal }).next(),
  ].map(outcome);
  await pass();
  controller.abort("late");
  return Promise.all(outcomes);
}

test("the promise timers resolve, refuse and abort as the runtime's own", async () => {
  const real = await observePromises(() => sleep(20));
  clock.freeze();
  assert.deepEqual(await observePromises(() => clock.elapseAsync(20)), real);
  assert.deepEqual(clock.pending(), []);
});

test("a callback runs in the async context that set its timer", () => {
  clock.freeze();
  const storage = new AsyncLocalStorage();
  const seen = [];
  storage.run("setter", () => setTimeout(() => seen.push(storage.getStore()), 1));
  storage.run("driver", () => clock.elapse(1));
  assert.deepEqual(seen, ["setter"]);
});

test("a callback that throws stops no other timer, and elapse throws its error", () => {
  clock.freeze(0);
  setTimeout(() => assert.fail("first"), 1);
  const times = [];
  setInterval(() => times.push(Date.now()), 2);
  assert.throws(() => clock.elapse(5), /first/);
  assert.deepEqual([times, Date.now()], [[2, 4], 5]);
});

test("real and fake timers live side by side", async () => {
  const real = new Promise((resolve) => setTimeout(resolve, 5));
  const cleared = setTimeout(assert.fail, 5);
  clock.freeze();
  clearTimeout(cleared);
  const fake = setTimeout(assert.fail, 1);
  await real;
  MockerState.real(() => clearTimeout(fake));
  const left = sleep(5);
  clock.release();
  await left;
});

test("at a rate above zero, timers fire by themselves", async () => {
  clock.freeze(0, { speed: 36_000 });
  await sleep(3_600_000);
  assert.ok(Date.now() >= 3_600_000);
  assert.deepEqual(
    [clock.accelerate(2), clock.decelerate(4), clock.speed(), clock.speed(0), clock.unfreeze()],
    [72_000, 18_000, 18_000, 0, 1],
  );
  await sleep(2);
});

test("jumpTo and rewind move the wall clock alone", () => {
  clock.freeze("2020-01-01T00:00Z");
  const start = performance.now();
  setTimeout(assert.fail, 10);
  clock.jumpTo("2030-01-01T00:00Z");
  clock.rewind("1 hour");
  assert.equal(new Date().toISOString(), "2029-12-31T23:00:00.000Z");
  assert.deepEqual([performance.now(), clock.pending()[0].remaining], [start, 10]);
});

test("runNext, runAll and pending drive and list the timers", async () => {
  clock.freeze(0);
  for (const delay of [30, 10, 20]) setTimeout(() => {}, delay);
  const [next] = clock.pending();
  assert.deepEqual([next.kind, next.delay, clock.pending().length], ["setTimeout", 10, 3]);
  assert.match(next.place, /^unit\/fakes\/clock\/timers\.test\.js:\d+/);
  assert.deepEqual(
    [clock.runNext(), Date.now(), clock.runAll(), Date.now(), clock.runNext()],
    [1, 10, 2, 30, 0],
  );
  sleep(5).then(() => sleep(5));
  assert.deepEqual([await clock.runAllAsync(), Date.now()], [2, 40]);
});

test("an endless chain in runAll stops with an error that names where it was set", () => {
  clock.freeze();
  setInterval(() => {}, 1);
  assert.throws(clock.runAll, {
    code: "ENDLESS_TIMERS",
    message: /setInterval\(1 ms\) set at unit\/fakes\/clock\/timers\.test\.js:\d+/,
  });
});

test("with auto timers, ten seconds of sleep measure exactly 10,000 ms, in order", async () => {
  clock.freeze("now", { timers: "auto" });
  const [date, monotonic] = [Date.now(), performance.now()];
  const order = [];
  await Promise.all([10_000, 2000, 5000].map(async (delay) => order.push(await sleep(delay, delay))));
  assert.deepEqual(
    [Date.now() - date, performance.now() - monotonic, order],
    [10_000, 10_000, [2000, 5000, 10_000]],
  );
});

test("with auto timers, real I/O isn't overtaken by its own timeout", () =>
  withServer(
    async (_, response) => {
      await realSleep(15);
      response.write("o");
      await realSleep(15);
      response.end("k");
    },
    async (origin) => {
      const reply = async () => {
        const socket = net.connect(new URL(origin).port, "127.0.0.1");
        await once(socket, "connect");
        socket.write("GET / HTTP/1.1\r\nHost: a\r\n\r\n");
        await once(socket, "data");
        socket.destroy();
      };
      const works = {
        fetch: async () => (await fetch(origin, { signal: AbortSignal.timeout(60_000) })).text(),
        http: () =>
          new Promise((resolve) => http.get(origin, (response) => response.resume().on("end", resolve))),
        socket: reply,
        files: async () => {
          for (let count = 0; count < 5; count++) await fs.promises.readFile(import.meta.filename);
        },
        stream: () => fs.createReadStream(import.meta.filename, { highWaterMark: 512 }).toArray(),
        child: () => promisify(exec)("sleep 0.02"),
      };
      clock.freeze("now", { timers: "auto" });
      for (const [name, work] of Object.entries(works)) {
        const timeout = sleep(60_000, "timed out");
        assert.notEqual(await Promise.race([timeout, work()]), "timed out", name);
        await timeout;
      }
    },
  ));

test("with auto timers, Web Crypto isn't overtaken by its timeout", async () => {
  clock.freeze(0, { timers: "auto" });
  const late = new Promise((resolve) => setTimeout(resolve, 60_000, "late"));
  const digest = crypto.subtle.digest("SHA-256", new Uint8Array(2e7)).then(() => "done");
  assert.equal(await Promise.race([late, digest]), "done");
});

test("with auto timers, a server's own wait ends at once, and a request that never ends times out", () =>
  withServer(
    (request, response) => request.url === "/slow" && setTimeout(() => response.end("ok"), 3_600_000),
    async (origin) => {
      clock.freeze(0, { timers: "auto" });
      assert.equal(await (await fetch(`${origin}/slow`)).text(), "ok");
      assert.equal(
        (await rejectionOf(fetch(origin, { signal: AbortSignal.timeout(30) }))).name,
        "TimeoutError",
      );
      assert.equal(Date.now(), 3_600_030);
    },
  ));

test("random schedules fire as they do under @sinonjs/fake-timers", () => {
  const delay = fc.integer({ min: 1, max: 40 });
  const step = fc.oneof(
    fc.record({
      set: fc.constantFrom("setTimeout", "setInterval"),
      delay,
      nested: fc.option(delay),
      clears: fc.option(fc.nat(9)),
    }),
    fc.record({ clear: fc.nat(9) }),
    fc.record({ elapse: fc.nat(60) }),
    fc.constant({ next: true }),
  );
  const play = (steps, api) => {
    const [log, handles] = [[], []];
    const clear = (index) =>
      handles[index] &&
      api[handles[index].set === "setTimeout" ? "clearTimeout" : "clearInterval"](handles[index].handle);
    for (const [index, { set, delay, nested, clears, ...other }] of steps.entries()) {
      const fire = () => {
        log.push([index, api.now()]);
        if (nested) api.setTimeout(() => log.push([index, "nested", api.now()]), nested);
        if (clears !== null) clear(clears);
      };
      if (set) handles.push({ set, handle: api[set](fire, delay) });
      else if (other.next) api.next();
      else if ("clear" in other) clear(other.clear);
      else api.tick(other.elapse);
    }
    return [log, api.now()];
  };
  fc.assert(
    fc.property(fc.array(step, { maxLength: 25 }), (steps) => {
      const theirs = FakeTimers.createClock(0);
      const ours = {
        setTimeout,
        setInterval,
        clearTimeout,
        clearInterval,
        now: Date.now,
        tick: clock.elapse,
        next: clock.runNext,
      };
      const actual = MockerState.scope(() => {
        clock.freeze(0);
        return play(steps, ours);
      });
      assert.deepEqual(actual, play(steps, { ...theirs, now: () => theirs.now }));
    }),
    seeded(300),
  );
});

test("a scope's timers follow the test's clock, until the scope has its own", async () => {
  clock.freeze(0);
  const fired = [];
  setTimeout(() => fired.push("outer"), 10);
  MockerState.scope(() => setTimeout(() => fired.push("follows"), 10));
  MockerState.scope(() => {
    setTimeout(() => fired.push("own"), 10);
    clock.elapse(10);
  });
  assert.deepEqual([fired, Date.now()], [["own"], 0]);
  clock.elapse(10);
  assert.deepEqual(fired, ["own", "outer", "follows"]);
});

test("each timer of a long loop, and each set beside it, names its own line", () => {
  clock.freeze();
  for (let index = 0; index < 100; index++) setTimeout(() => "first loop", 1);
  setTimeout(() => "alone", 2);
  for (let index = 0; index < 100; index++) setTimeout(Math.abs, 3);
  setTimeout(Math.abs, 4);
  const lines = clock.pending().map(({ delay, place }) => [delay, Number(place.split(":").at(-2))]);
  const [[, first]] = lines;
  assert.equal(lines.length, 202);
  for (const [delay, line] of lines) assert.equal(line, first + delay - 1);
});
