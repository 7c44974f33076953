// Does one piece of work with one library, and prints what it measured: work.js <work> <library> [setting]
import crypto from "node:crypto";
import fs from "node:fs";

const [work, library, setting] = process.argv.slice(2);
// Enough that the engine has finished compiling, for every library, by the median round.
const ROUNDS = 21;
const ours = library === "ours" ? await import("internal-mocker") : undefined;
// The peers are told to leave `performance.now` real.
const now = ours ? () => ours.MockerState.real(() => performance.now()) : () => performance.now();

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

function heap() {
  if (globalThis.Bun) Bun.gc(true);
  else gc();
  return process.memoryUsage().heapUsed;
}

/** Milliseconds that `fn` takes. */
function time(fn) {
  const start = now();
  fn();
  return now() - start;
}

function repeat(count, fn) {
  let last;
  for (let index = 0; index < count; index++) last = fn(index);
  return last;
}

const DRAWN = 4;

/** Each makes `crypto.randomInt` a recording stub that returns `DRAWN`, and returns how to count and to clear its calls. */
const STUBS = {
  ours() {
    const { MockerState } = ours;
    if (setting === "no stacks") MockerState.configure({ stacks: false });
    MockerState.addCondition("node:crypto", "randomInt", [1, 7], DRAWN);
    MockerState.saveState();
    return { count: () => MockerState.callCount("node:crypto", "randomInt"), clear: MockerState.resetState };
  },
  async tinyspy() {
    const spy = (await import("tinyspy")).spyOn(crypto, "randomInt", () => DRAWN);
    return { count: () => spy.callCount, clear: () => spy.reset() };
  },
  jest: () => likeJest("jest-mock"),
  vitest: () => likeJest("@vitest/spy"),
  async "node:test"() {
    const { mock } = (await import("node:test")).mock.method(crypto, "randomInt", () => DRAWN);
    return { count: () => mock.callCount(), clear: () => mock.resetCalls() };
  },
  async sinon() {
    const stub = (await import("sinon")).default.stub(crypto, "randomInt").returns(DRAWN);
    return { count: () => stub.callCount, clear: () => stub.resetHistory() };
  },
};

async function likeJest(name) {
  const spy = (await import(name)).spyOn(crypto, "randomInt").mockReturnValue(DRAWN);
  return { count: () => spy.mock.calls.length, clear: () => spy.mockClear() };
}

/** Each fakes the timers, and returns how to move time. */
const TIMERS = {
  async ours() {
    const { clock } = await import("internal-mocker/clock");
    clock.freeze(0);
    return clock.elapse;
  },
  async "fake-timers"() {
    return (await import("@sinonjs/fake-timers")).default.install({ toFake: ["setTimeout", "Date"] }).tick;
  },
};

/** Runs `measure` as a test would run it: ours in a scope, after `prepare`. */
function inTest(prepare, measure) {
  if (!ours) return measure();
  return ours.MockerState.scope(async () => {
    await prepare();
    return measure();
  });
}

/** The median time of one call, in milliseconds, among rounds of `count`. */
const eachOf = (count, fn) =>
  median(Array.from({ length: ROUNDS }, () => time(() => repeat(count, fn)) / count));

const CONFIG = JSON.stringify({
  port: 8080,
  hosts: Array.from({ length: 40 }, (_, index) => `host-${index}.test`),
});
const MOUNTED = { "/srv/app/config/app.json": CONFIG };

const WORK = {
  async call() {
    const count = 5000;
    const { count: recorded, clear } = await STUBS[library]();
    const rounds = Array.from({ length: ROUNDS }, () => {
      clear();
      const before = heap();
      let last;
      const taken = time(() => {
        last = repeat(count, () => crypto.randomInt(1, 7));
      });
      if (last !== DRAWN || recorded() !== count)
        throw new Error(`${library} didn't answer and record every call.`);
      return [(taken * 1000) / count, (heap() - before) / count];
    });
    return { value: median(rounds.map(([taken]) => taken)), bytes: median(rounds.map(([, bytes]) => bytes)) };
  },

  now: () =>
    inTest(
      async () => (await import("internal-mocker/clock")).clock.freeze("2024-06-12T12:00:00.001Z"),
      () => {
        if (ours && Date.now() !== 1718193600001) throw new Error("The clock wasn't frozen.");
        return { value: eachOf(500_000, (index) => Date.now() > index) * 1e6 };
      },
    ),

  async virtualRead() {
    const from = ours ? fs : (await import("memfs")).memfs(MOUNTED).fs;
    const read = () => from.readFileSync("/srv/app/config/app.json", "utf8");
    return inTest(
      async () => (await import("internal-mocker/fs")).files.mount(MOUNTED),
      () => {
        if (read() !== CONFIG) throw new Error(`${library} read something else.`);
        return { value: eachOf(5000, read) * 1000 };
      },
    );
  },

  async timers() {
    const count = 100_000;
    const elapse = await TIMERS[library]();
    let fired = 0;
    const value = time(() => {
      for (let index = 0; index < count; index++) setTimeout(() => fired++, 1 + ((index * 7919) % 10_000));
      elapse(10_000);
    });
    if (fired !== count) throw new Error(`${library} fired ${fired} timers.`);
    return { value };
  },
};

fs.writeSync(1, JSON.stringify(await WORK[work]()));
process.exit();
