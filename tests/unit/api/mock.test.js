import assert from "node:assert/strict";
import { EventEmitter } from "node:events";
import fs, { existsSync, readFile, readFileSync } from "node:fs";
import * as os from "node:os";
import { describe, test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { any, around, fails, MockerState, mock, sequence } from "internal-mocker";

class Store {
  static open() {
    return "real";
  }
  #size = 1;
  field = () => "real";
  get size() {
    return this.#size;
  }
  set size(size) {
    this.#size = size;
  }
  find() {
    return "real";
  }
  async save() {}
}

const descriptors = Object.getOwnPropertyDescriptors;

test("a built-in is real until it has an answer, and then gives exactly that", async () => {
  const read = mock(readFileSync);
  assert.throws(() => readFileSync("/nowhere"), { code: "ENOENT" });
  read.mockReturnValue("text");
  assert.equal(readFileSync("/a"), "text");
  assert.deepEqual(
    read.mock.results.map(({ type }) => type),
    ["throw", "return"],
  );
  assert.deepEqual(
    [mock(fs, "readFileSync") === read, mock(read) === read, read("/b")],
    [true, true, "text"],
  );

  const callback = mock.fn();
  mock(readFile).mockReturnValue(undefined);
  readFile("/a", callback);
  await sleep(2);
  assert.deepEqual([callback.mock.calls, mock(readFile).mock.calls], [[], [["/a", callback]]]);
});

test("answers() delivers a result as the function does, and its counted ones come in the order written", async () => {
  mock(readFile).answers(fails("EBUSY"), { times: 1 }).answers(fails("EIO"), { times: 1 }).answers("text");
  const read = () => new Promise((done) => readFile("/a", (error, data) => done(error?.code ?? data)));
  assert.deepEqual([await read(), await read(), await read()], ["EBUSY", "EIO", Buffer.from("text")]);

  mock(readFileSync).whenCalledWith("/b").answers("all", { forms: "all" });
  assert.equal(await fs.promises.readFile("/b", "utf8"), "all");
  assert.equal(await mock.fn(async () => 1).answers(around(async (first) => (await first()) + 1))(), 2);
  const next = mock.fn().answers(sequence(1, 2));
  assert.deepEqual([next(), next(), next()], [1, 2, 2]);
});

test("globals, their methods and a namespace's members are mocked as built-ins are", () => {
  mock(Date.now).mockReturnValue(5);
  mock(Math, "random").mockReturnValue(0.5);
  mock(os, "hostname").mockReturnValue("ci");
  mock(process, "cwd").mockReturnValue("/app");
  const log = mock(console.log).mockReturnValue();
  console.log("hidden");
  const write = mock(process.stdout, "write").mockReturnValueOnce(true);
  process.stdout.write("hidden");
  assert.deepEqual([Date.now(), Math.random(), os.hostname(), process.cwd()], [5, 0.5, "ci", "/app"]);
  assert.deepEqual([log.mock.calls, write.mock.calls], [[["hidden"]], [["hidden"]]]);
  assert.equal(MockerState.callCount("node:os", "hostname"), 1);
});

test("an object that holds a copy of a built-in is mocked alone", () => {
  const tools = { existsSync };
  mock(tools, "existsSync").mockReturnValue(true);
  assert.deepEqual([tools.existsSync("/nowhere"), existsSync("/nowhere")], [true, false]);
});

test("between a handle's answer and a condition the newer wins, and a reset leaves conditions", () => {
  MockerState.addCondition("node:fs", "existsSync", [], "older");
  const exists = mock(existsSync).mockReturnValue("handle");
  exists.whenCalledWith(any(String)).mockReturnValue("chosen");
  MockerState.addCondition("node:fs", "existsSync", ["/b"], "newer");
  assert.deepEqual([existsSync(1), existsSync("/a"), existsSync("/b")], ["handle", "chosen", "newer"]);
  assert.equal(exists.mockReset()("/a"), "older");
});

test("verify, timeline, strict and resetState apply to handles", () => {
  const save = mock.fn().mockReturnValue(1).mockReturnValue(2);
  assert.throws(() => MockerState.verify(), /mock\.fn\(\) from .*mock\.test\.js.* was never used/);
  save("a");
  mock(Math.random).mockReset();
  MockerState.verify();
  assert.match(MockerState.timeline(), /^1\. mock {2}mock\.fn\(.a.\) → 2 {2}at .*mock\.test\.js/);

  MockerState.strict("fs");
  mock(existsSync).whenCalledWith("/a").mockReturnValue(true);
  assert.equal(existsSync("/a"), true);
  assert.throws(() => existsSync("/b"), { code: "STRICT" });
  MockerState.resetState();
  assert.deepEqual([save.mock.calls.length, save()], [0, undefined]);
});

test("calls past the trace limit are still shown", () => {
  MockerState.configure({ traceLimit: 0 });
  const handle = mock.fn(() => 1);
  handle("a");
  assert.deepEqual([handle.mock.calls, handle.mock.results], [[["a"]], [{ type: "return", value: 1 }]]);
});

test("under new, an implementation may be an arrow, a function or a class", () => {
  const holder = { Store };
  const made = mock(holder, "Store");
  assert.equal(new holder.Store().size, 1);
  made.mockImplementationOnce(() => ({ size: 2 }));
  made.mockImplementationOnce(function () {
    Object.defineProperty(this, "size", { value: 3 });
  });
  made.mockImplementationOnce(
    class {
      size = 4;
    },
  );
  assert.deepEqual(
    [2, 3, 4].map(() => new holder.Store().size),
    [2, 3, 4],
  );
  assert.deepEqual([made.mock.instances[3].size, holder.Store.open()], [4, "real"]);
});

test("members of all kinds are mocked, and are as they were after a restore", () => {
  const key = Symbol("key");
  const store = Object.assign(new Store(), { port: 1, [key]: () => "real" });
  const before = [store, Store, Store.prototype].map(descriptors);
  const handles = [
    mock(store, "size", "get"),
    mock(store, "size", "set"),
    mock(store, "port", "get"),
    mock(store, "field"),
    mock(store, key),
    mock(Store.prototype, "find"),
    mock(Store, "open"),
  ].map((handle) => handle.mockReturnValue("fake"));
  store.size = 7;
  const read = () => [store.size, store.port, store.field(), store[key](), store.find(), Store.open()];
  assert.deepEqual(read(), Array(6).fill("fake"));
  for (const handle of handles) handle.mockRestore();
  assert.deepEqual(read(), [1, 1, "real", "real", "real", "real"]);
  assert.deepEqual([store, Store, Store.prototype].map(descriptors), before);
});

test("a restored method takes a new answer, and one that the program has assigned since stays", () => {
  const store = new Store();
  const find = mock(store, "find");
  find.mockRestore();
  find.mockReturnValue("again");
  assert.equal(store.find(), "again");
  store.find = () => "assigned";
  find.mockRestore();
  assert.equal(store.find(), "assigned");
});

test("a proxy that stops making a member once it is defined gets it back", () => {
  const defined = new Set();
  const client = new Proxy(
    {},
    {
      get: (own, key) => (defined.has(key) ? own[key] : key === "list" ? () => "real" : undefined),
      defineProperty: (own, key, descriptor) =>
        defined.add(key) && Reflect.defineProperty(own, key, descriptor),
    },
  );
  const list = mock(client, "list").mockReturnValue("fake");
  assert.equal(client.list(), "fake");
  list.mockRestore();
  assert.equal(client.list(), "real");
});

test("a wrong target is an error with a remedy, and changes nothing", () => {
  const frozen = Object.freeze(new Store());
  for (const [attempt, code, message] of [
    [() => mock(frozen, "fnd"), "UNKNOWN_FUNCTION", /Store\.fnd doesn't exist\. Did you mean "find"/],
    [() => mock(frozen, "find"), "UNSUPPORTED", /frozen.*Object\.getPrototypeOf\(object\), "find"/],
    [() => mock(frozen, "field"), "UNSUPPORTED", /frozen.*a copy/],
    [() => mock({ port: 1 }, "port"), "NOT_A_FUNCTION", /"port", "get"/],
    [() => mock(Object.freeze({ port: 1 }), "port", "set"), "NOT_A_FUNCTION", /no setter/],
    [() => mock(frozen, "find", "value"), "INVALID_ARGUMENT", /"get" or "set"/],
    [() => mock(frozen.find), "INVALID_ARGUMENT", /mock\(frozen, "find"\).*mock\.fn/],
    [() => mock(frozen), "INVALID_ARGUMENT", /Name a member/],
    [() => mock("node:fs"), "INVALID_ARGUMENT", /mock\.module/],
    [() => mock(existsSync, { ownCall: true }), "INVALID_ARGUMENT", /Did you mean "ownCalls"/],
    [() => mock.fn(1), "INVALID_ARGUMENT", /Pass a function/],
    [() => mock.fn().mockImplementation(1), "INVALID_ARGUMENT", /mockReturnValue/],
    [() => mock.fn().answers(1, { time: 1 }), "INVALID_ARGUMENT", /Did you mean "times"/],
    [() => mock.instance(() => {}), "INVALID_ARGUMENT", /Pass a class/],
  ])
    assert.throws(attempt, { code, message });
  assert.equal(frozen.find(), "real");
  mock(Object.getPrototypeOf(frozen), "find").mockReturnValue("fake");
  assert.equal(frozen.find(), "fake");
});

test("an instance has a handle for each method, and runs no real code", async () => {
  class Cache extends Store {
    constructor() {
      throw new Error("ran");
    }
  }
  const [cache, other] = [mock.instance(Cache, { name: "a" }), mock.instance(Cache)];
  cache.find.mockReturnValue("fake");
  assert.deepEqual(
    [cache instanceof Cache, cache.find(), other.find(), cache.size],
    [true, "fake", undefined, undefined],
  );
  assert.deepEqual([await cache.save().then(String), Object.keys(cache)], ["undefined", ["name"]]);
  assert.equal(mock(cache, "find"), cache.find);
  mock(cache, "size", "get").mockReturnValue(3);
  assert.equal(cache.size, 3);
});

test("with no class, members are made as they are read, except then", async () => {
  const db = await mock.instance({ url: "test" });
  db.user.findMany.mockResolvedValue([1]);
  assert.deepEqual([await db.user.findMany(), db.close(), db.url], [[1], undefined, "test"]);
  assert.deepEqual([db.close.mock.calls, mock(db.user, "create") === db.user.create], [[[]], true]);
});

test("overlapping scopes have their own answers and calls", async () => {
  const [store, shared] = [new Store(), mock.fn()];
  const run = (name) =>
    MockerState.scope(async () => {
      const find = mock(store, "find").mockReturnValue(name);
      shared.mockReturnValueOnce(name);
      await sleep(1);
      const seen = [store.find(name), shared(name), find.mock.calls, shared.mock.calls];
      find.mockRestore();
      return seen;
    });
  const expected = (name) => [name, name, [[name]], [[name]]];
  assert.deepEqual(await Promise.all([run("a"), run("b")]), [expected("a"), expected("b")]);
  assert.deepEqual([store.find(), shared.mock.calls], ["real", []]);
});

test("a double answers whoever calls it: the runtime, a fake, or real code", async () => {
  const [listener, emitter] = [mock.fn().mockReturnValue(1), new EventEmitter()];
  emitter.on("data", listener).emit("data", "a");
  await new Promise((done) => fs.stat("/nowhere", listener.mockImplementationOnce(done)));
  assert.deepEqual([MockerState.real(listener), listener.mock.calls.length], [1, 3]);
});

test("a long queue of one-time answers is taken in order, in each scope", () => {
  const numbers = Array.from({ length: 300 }, (_, index) => index);
  const next = mock.fn().mockReturnValue("last");
  for (const number of numbers) {
    next.mockReturnValueOnce(number);
    MockerState.addCondition("node:os", "type", [], number, { times: 1 });
  }
  const take = () => {
    assert.deepEqual([numbers.map(() => next()), next()], [numbers, "last"]);
    assert.deepEqual(
      numbers.map(() => os.type()),
      numbers.toReversed(),
    );
  };
  MockerState.scope(take);
  take();
  assert.deepEqual([next.mockReturnValueOnce("more")(), next()], ["more", "last"]);
});

describe("what a suite has set", () => {
  const store = new Store();
  const find = mock(store, "find").mockReturnValue("suite").mockReturnValueOnce("first");
  for (const undo of ["mockClear", "mockReset", "mockRestore"])
    test(`is whole in each test, though one calls ${undo}`, () => {
      assert.deepEqual([find.mock.calls.length, store.find(), store.find()], [0, "first", "suite"]);
      find[undo]();
      assert.equal(store.find(), { mockClear: "suite", mockRestore: "real" }[undo]);
    });
});
