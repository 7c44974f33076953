// jest.fn and jest.spyOn are the oracle. Each difference is stated in docs/mock.md.
import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import { mock } from "internal-mocker";
import * as jest from "jest-mock";
import { seeded } from "../../support/checks.js";

const real = (...args) => `real ${args}`;

/** Each kind of handle, as a pair of the handle and the way to call it. */
const KINDS = {
  "an empty function": ({ fn }) => asPair(fn()),
  "a function with an implementation": ({ fn }) => asPair(fn(real)),
  "a method": ({ spyOn }) => {
    const object = { run: real };
    return [spyOn(object, "run"), (self, args) => object.run.apply(self, args)];
  },
};

const asPair = (handle) => [handle, (self, args) => handle.apply(self, args)];
const [theirs, ours] = [jest, { fn: mock.fn, spyOn: mock }];

async function ending(run) {
  try {
    const value = run();
    return value instanceof Promise ? (await Promise.allSettled([value]))[0] : { value };
  } catch (error) {
    return { error };
  }
}

function shown({ mock: { calls, lastCall, contexts, instances, results, invocationCallOrder } }) {
  const ends = results.map(({ type, value }) => [type, value instanceof Promise ? "a promise" : value]);
  return structuredClone([calls, lastCall, contexts, instances, ends, invocationCallOrder.length]);
}

const IMPLEMENTATIONS = {
  adds: (value) => (first) => `${value} ${first}`,
  throws: (value) => () => {
    throw value;
  },
  async: (value) => async () => value,
};

async function play([handle, call], steps) {
  const seen = [];
  for (const [name, value, how] of steps) {
    const implementation = IMPLEMENTATIONS[how](value);
    if (name === "call") seen.push(await ending(() => call({ value }, [value, how])));
    else if (name === "withImplementation") {
      const during = [];
      handle.withImplementation(
        implementation,
        () =>
          void during.push(
            ending(() => call({}, [])),
            ending(() => call({}, [])),
          ),
      );
      seen.push(await Promise.all(during));
    } else seen.push(handle[name](name.startsWith("mockImpl") ? implementation : value) === handle);
    seen.push(shown(handle));
    // In Jest a restored spy is cut off for good.
    if (name === "mockRestore") return [...seen, await ending(() => call({}, [1])), shown(handle)];
  }
  return seen;
}

const SETTERS = ["ReturnValue", "ResolvedValue", "RejectedValue", "Implementation"].flatMap((name) => [
  `mock${name}`,
  `mock${name}Once`,
]);
const step = fc.tuple(
  fc.oneof(
    { weight: 10, arbitrary: fc.constant("call") },
    { weight: 10, arbitrary: fc.constantFrom(...SETTERS, "mockReturnThis", "withImplementation") },
    { weight: 2, arbitrary: fc.constantFrom("mockClear", "mockReset") },
    { weight: 1, arbitrary: fc.constant("mockRestore") },
  ),
  fc.integer({ min: 0, max: 9 }),
  fc.constantFrom(...Object.keys(IMPLEMENTATIONS)),
);

for (const [kind, make] of Object.entries(KINDS))
  test(`random uses of the handle of ${kind} go as they do in Jest`, () =>
    fc.assert(
      fc.asyncProperty(fc.array(step, { maxLength: 30, size: "max" }), async (steps) =>
        assert.deepEqual(await play(make(ours), steps), await play(make(theirs), steps)),
      ),
      seeded(100),
    ));

const CASES = {
  "arguments and results are the values themselves"({ fn }) {
    const [given, promise] = [{}, Promise.resolve()];
    const handle = fn()
      .mockReturnValueOnce(promise)
      .mockImplementation(() => promise);
    const results = [handle(given), handle(), fn(() => promise)(), handle.mock.results[0].value];
    return [handle.mock.calls[0][0] === given, results.map((result) => result === promise)];
  },
  "a function as a value is returned, not run": ({ fn }) => fn().mockReturnValue(real)() === real,
  "a saved list grows, until it is cleared"({ fn }) {
    const handle = fn();
    const { calls } = handle.mock;
    handle(1);
    handle.mockClear()(2);
    return [calls, handle.mock.calls];
  },
  "a call under way is incomplete, and an inner call comes after it"({ fn }) {
    const handle = fn((depth) =>
      depth > 0 ? handle(depth - 1) : handle.mock.results.map(({ type }) => type),
    );
    return [handle(1), handle.mock.calls, handle.mock.lastCall];
  },
  "new makes an instance, unless an object is returned"({ fn }) {
    const Made = fn(function (size) {
      this.size = size;
    });
    const made = new Made(2);
    const other = new (Made.mockImplementationOnce(() => ({ other: true })))();
    const { instances, results } = Made.mock;
    return [made instanceof Made, { ...made }, other, instances[0] === made, instances[1] === other, results];
  },
  "a subclass of a handle is made by it"({ fn }) {
    const Parent = fn();
    class Child extends Parent {}
    return [new Child(1) instanceof Child, Parent.mock.calls];
  },
  "the order of calls holds across functions"({ fn }) {
    const [first, second] = [fn(), fn()];
    second();
    first();
    return first.mock.invocationCallOrder[0] > second.mock.invocationCallOrder[0];
  },
  "it has the length of its implementation": ({ fn }) => [fn().length, fn((a, b) => a + b).length],
  "methods work apart from their handle"({ fn }) {
    const handle = fn();
    const { mockReturnValue } = handle;
    return mockReturnValue(3)();
  },
  "a name lasts until a reset"({ fn }) {
    const handle = fn().mockName("saved").mockName("");
    return [handle.mockClear().getMockName(), handle.mockReset().getMockName() === "saved"];
  },
  "the implementation can be read"({ fn }) {
    const [handle, other] = [fn(real), () => {}];
    const first = handle.getMockImplementation();
    const second = handle.mockImplementation(other).mockImplementationOnce(real).getMockImplementation();
    return [first === real, second === other, handle.mockReset().getMockImplementation()];
  },
  "an empty implementation silences a method"({ spyOn }) {
    const object = { run: real };
    spyOn(object, "run").mockImplementation();
    return object.run();
  },
  "a method is its handle, once"({ spyOn }) {
    const object = { run: real };
    const handle = spyOn(object, "run");
    const facts = [object.run === handle, spyOn(object, "run") === handle];
    handle.mockRestore();
    return [facts, object.run === real];
  },
  "a getter and a setter are mocked apart"({ spyOn }) {
    let kept = 1;
    const object = Object.defineProperty({}, "size", {
      get: () => kept,
      set: (next) => (kept = next),
      configurable: true,
    });
    const [get, set] = [spyOn(object, "size", "get").mockReturnValueOnce(5), spyOn(object, "size", "set")];
    object.size = 2;
    return [object.size, object.size, get.mock.calls, set.mock.calls];
  },
  "chosen arguments beat the general answer, and a one-time answer beats both"({ fn }) {
    const handle = fn();
    const one = handle.whenCalledWith(1).mockReturnValue("one").mockReturnValueOnce("first one");
    handle.mockReturnValue("any");
    const results = [handle(1), handle(2), handle(1)];
    return [results, one.mock.calls.slice(), handle.mockReturnValueOnce("once")(1), handle.mockReset()(1)];
  },
  async "withImplementation waits for a promise"({ fn }) {
    const handle = fn(real);
    let during;
    const result = await handle.withImplementation(
      () => "other",
      async () => (during = await Promise.resolve().then(handle)),
    );
    return [during, result, handle(1)];
  },
};

for (const [name, run] of Object.entries(CASES))
  test(`as in Jest, ${name}`, async () => assert.deepEqual(await run(ours), await run(theirs)));
