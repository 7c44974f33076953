// Does one piece of work with one library, and prints what it measured: work.js <work> <library> [size]
import crypto from "node:crypto";
import fs, { statSync } from "node:fs";
import { createRequire } from "node:module";

const [work, library, size] = process.argv.slice(2);
// Enough that the engine has finished compiling, for every library, by the median round.
const ROUNDS = 21;
const FILE = "/etc/app.json";
const ID = "00000000-0000-4000-8000-000000000001";
const ours = ["ours", "frozen"].includes(library) ? await import("internal-mocker") : undefined;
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

const mocker = async () => (await import("internal-mocker")).MockerState;

/** Each puts a recording stub that returns `result` on `owner[name]`, and returns how to count and to clear its calls. */
const STUBS = {
  async ours(module, _, name, result, stacks) {
    const state = await mocker();
    state.configure({ stacks });
    state.addCondition(module, name, [FILE], result);
    state.saveState();
    return { count: () => state.callCount(module, name), clear: state.resetState };
  },
  async tinyspy(_, owner, name, result) {
    const spy = (await import("tinyspy")).spyOn(owner, name, () => result);
    return { count: () => spy.callCount, clear: () => spy.reset() };
  },
  async jest(_, owner, name, result) {
    const spy = (await import("jest-mock")).spyOn(owner, name).mockReturnValue(result);
    return { count: () => spy.mock.calls.length, clear: () => spy.mockClear() };
  },
  async vitest(_, owner, name, result) {
    const spy = (await import("@vitest/spy")).spyOn(owner, name).mockReturnValue(result);
    return { count: () => spy.mock.calls.length, clear: () => spy.mockClear() };
  },
  async "node:test"(_, owner, name, result) {
    const { mock } = (await import("node:test")).mock.method(owner, name, () => result);
    return { count: () => mock.callCount(), clear: () => mock.resetCalls() };
  },
  async sinon(_, owner, name, result) {
    const stub = (await import("sinon")).default.stub(owner, name).returns(result);
    return { count: () => stub.callCount, clear: () => stub.resetHistory() };
  },
};

async function stubbedCalls(count, call, expected, ...stub) {
  const { count: recorded, clear } = await STUBS[library](...stub);
  const rounds = Array.from({ length: ROUNDS }, () => {
    clear();
    const before = heap();
    let last;
    const taken = time(() => {
      last = repeat(count, call);
    });
    if (last !== expected || recorded() !== count)
      throw new Error(`${library} didn't answer and record every call.`);
    return [(taken * 1000) / count, (heap() - before) / count];
  });
  return { value: median(rounds.map(([taken]) => taken)), bytes: median(rounds.map(([, bytes]) => bytes)) };
}

function existsCalls(count, stacks) {
  const owner = size === "require" ? createRequire(import.meta.url)("node:fs") : fs;
  return stubbedCalls(
    count,
    () => owner.existsSync(FILE),
    true,
    "node:fs",
    owner,
    "existsSync",
    true,
    stacks,
  );
}

/** Each fakes the timers, and returns how to move time. */
const TIMERS = {
  async ours() {
    const { clock } = await import("internal-mocker/clock");
    clock.freeze(0);
    return clock.elapse;
  },
  async "node:test"() {
    const { timers } = (await import("node:test")).mock;
    timers.enable({ apis: ["setTimeout", "Date"] });
    return (step) => timers.tick(step);
  },
  async "fake-timers"() {
    return (await import("@sinonjs/fake-timers")).default.install({ toFake: ["setTimeout", "Date"] }).tick;
  },
};

// The least that a default import needs, if a write to it is to reach the runtime.
const proxied = new Proxy(fs, { get: (real, key) => real[key] });

// A loop of its own for each, so that the engine sees one function at each call site.
const LOOPS = {
  statSync(count) {
    for (let index = 0; index < count; index++) sink += fs.statSync(import.meta.filename).size;
  },
  "statSync by name"(count) {
    for (let index = 0; index < count; index++) sink += statSync(import.meta.filename).size;
  },
  "statSync by proxy"(count) {
    for (let index = 0; index < count; index++) sink += proxied.statSync(import.meta.filename).size;
  },
  "Date.now"(count) {
    for (let index = 0; index < count; index++) sink += Date.now() > index ? 1 : 0;
  },
  "new Date"(count) {
    for (let index = 0; index < count; index++) kept[index % 8] = new Date(index);
    sink += kept[1].getTime();
  },
  "Math.random"(count) {
    for (let index = 0; index < count; index++) sink += Math.random() < 0.5 ? 1 : 0;
  },
};
let sink = 0;
const kept = [];

/** What is in force during a loop. Ours is set in a scope, as it is in a test. */
const SETTINGS = {
  none: (run) => run(),
  async seedrandom(run) {
    (await import("seedrandom")).default("1", { global: true });
    return run();
  },
  async frozen(run) {
    const { clock } = await import("internal-mocker/clock");
    return (await mocker()).scope(() => {
      clock.freeze("2024-06-12T12:00:00.001Z");
      const result = run();
      if (Date.now() !== 1718193600001) throw new Error("The clock wasn't frozen.");
      return result;
    });
  },
  async seeded(run) {
    const { random } = await import("internal-mocker/random");
    return (await mocker()).scope(() => {
      random.seed(1);
      return run();
    });
  },
};

const CONFIG = JSON.stringify({
  port: 8080,
  hosts: Array.from({ length: 40 }, (_, index) => `host-${index}.test`),
});
const MOUNTED = { "/srv/app/config/app.json": CONFIG };

/** Times `read` as a test would run it, with `MOUNTED` in place if the library is ours. */
async function reads(read, length) {
  const measure = () => {
    if (read().length !== length) throw new Error(`${library} read something else.`);
    return { value: median(Array.from({ length: ROUNDS }, () => time(() => repeat(10_000, read)) / 10)) };
  };
  if (!ours) return measure();
  const { files } = await import("internal-mocker/fs");
  return ours.MockerState.scope(() => {
    files.mount(MOUNTED);
    return measure();
  });
}

const WORK = {
  async virtualRead() {
    const from = ours ? fs : (await import("memfs")).memfs(MOUNTED).fs;
    return reads(() => from.readFileSync("/srv/app/config/app.json", "utf8"), CONFIG.length);
  },

  realRead() {
    const file = `${import.meta.dirname}/app.json`;
    fs.writeFileSync(file, CONFIG);
    return reads(() => fs.readFileSync(file, size === "text" ? "utf8" : undefined), CONFIG.length);
  },

  call: () => existsCalls(100_000, false),
  stackedCall: () => existsCalls(10_000, true),

  loop: () =>
    SETTINGS[library](() => {
      const count = size.startsWith("statSync") ? 10_000 : 1_000_000;
      const value = median(
        Array.from({ length: ROUNDS }, () => (time(() => LOOPS[size](count)) * 1e6) / count),
      );
      if (sink === 0) throw new Error("Nothing was called.");
      return { value };
    }),

  async conditions() {
    const state = await mocker();
    state.configure({ stacks: false });
    for (let index = 0; index < Number(size); index++)
      state.addCondition("node:crypto", "randomInt", [index + 1], index);
    state.saveState();
    const round = () => {
      state.resetState();
      heap();
      return (
        time(() => repeat(100_000, (index) => crypto.randomInt(((index * 7919) % Number(size)) + 1))) / 100
      );
    };
    return { value: median(Array.from({ length: ROUNDS }, round)) };
  },

  async timers() {
    const elapse = await TIMERS[library]();
    let fired = 0;
    const value = time(() => {
      for (let index = 0; index < Number(size); index++)
        setTimeout(() => fired++, 1 + ((index * 7919) % 10_000));
      elapse(10_000);
    });
    if (fired !== Number(size)) throw new Error(`${library} fired ${fired} timers.`);
    return { value };
  },

  async memory() {
    const state = await mocker();
    state.addCondition("node:crypto", "randomUUID", [], ID);
    state.configure({ stacks: false });
    const before = heap();
    repeat(Number(size), () => crypto.randomUUID());
    return { value: (heap() - before) / 1e6, calls: state.callCount("node:crypto", "randomUUID") };
  },
};

fs.writeSync(1, JSON.stringify(await WORK[work]()));
process.exit();
