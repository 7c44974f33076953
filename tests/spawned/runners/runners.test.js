import assert from "node:assert/strict";
import { test } from "node:test";
import { assertPassed, HEAD, passedIn, passes } from "../../support/checks.js";
import { inProject } from "../../support/project.js";
import { everySetting, headFor, runners } from "../../support/runners.js";
import { runtime } from "../../support/runtimes.js";
import { testIf, testOn, testUnlessLimited } from "../../support/skips.js";

const file = (name, other, isFlat) => `
  const seen = () => marks("${name} ${other} ${name}-before ${other}-before body hook each test collected");
  add("${name}");
  new Mocker().load([{ module: "node:fs", name: "existsSync", arguments: ["/marks/collected"], result: true }]);
  assert.equal(marks("collected ${other}"), "collected");
  before(() => add("${name}-before"));
  const base = "${name} ${name}-before";
  test("mocked", async () => { add("test"); await sleep(1); assert.equal(seen(), base + " test collected"); });
  test("unmocked", () => assert.equal(seen(), base + " collected"));
  ${
    isFlat
      ? `beforeEach(() => MockerState.watch("node:os", "type"));
         afterEach(() => assert.equal(MockerState.callCount("node:os", "type"), 0));`
      : `describe("suite", () => {
          add("body");
          before(async () => { await sleep(1); add("hook"); });
          beforeEach(() => add("each"));
          afterEach(() => { assert.equal(marks("each"), "each"); MockerState.verify(); });
          after(() => assert.equal(seen(), base + " body hook collected"));
          test("first", () => { add("test"); assert.equal(seen(), base + " body hook each test collected"); });
          describe("nested", () => {
            test("second", () => {
              assert.equal(MockerState.callCount("node:fs", "existsSync"), 0);
              assert.equal(seen(), base + " body hook each collected");
            });
          });
        });`
  }
  test("last", () => assert.equal(seen(), base + " collected"));`;

const SERVER = `
  import http from "node:http";
  let server;
  before(() => new Promise((resolve) => {
    server = http.createServer((_, response) => {
      try { response.end(marks("one two")); } catch (error) { response.end(error.code + " " + error.remedy); }
    }).listen(0, "127.0.0.1", resolve);
  }));
  after(() => { server.closeAllConnections(); server.close(); });
  const ask = async () => (await fetch("http://127.0.0.1:" + server.address().port)).text();`;

for (const runner of everySetting) {
  const run = (files) =>
    inProject(
      {
        ...runner.files,
        ...Object.fromEntries(Object.entries(files).map(([name, text]) => [name, headFor(runner) + text])),
      },
      (project) =>
        project.run([...runner.command, ...runtime.allow("net=127.0.0.1"), ...runtime.allow("read")]),
      runner.versions,
    );

  test(`${runner.name}: what a file, a suite or a test sets is seen under it and nowhere else`, async () => {
    const servers = `${SERVER} for (const name of ["one", "two"]) test(name, async () => { add(name); assert.equal(await ask(), name); });`;
    assertPassed(
      await run({
        "a.test.js": file("a", "b", runner.flat),
        "b.test.js": file("b", "a", runner.flat),
        "c.test.js": servers,
      }),
    );
  });

  test(`${runner.name}: a test that fails or times out leaves nothing, and is reported at its own line`, async () => {
    const { status, output } = await run({
      "a.test.js": `let resume;
        test("fails", () => { add("failed"); assert.fail("on purpose"); });
        timed("hangs", async () => {
          add("hung");
          const alive = setTimeout(() => {}, 5000);
          await new Promise((resolve) => { resume = resolve; });
          clearTimeout(alive);
          add("late");
          existsSync("/marks/next");
        });
        test("next", async () => {
          MockerState.addCondition("node:fs", "existsSync", ["/marks/next"], true, { times: 1 });
          resume();
          await sleep(5);
          assert.equal(marks("failed hung late next"), "next");
          assert.equal(MockerState.getTraces("node:fs", "existsSync")[0].trace[0].line, 8);
        });`,
    });
    assert.notEqual(status, 0);
    assert.equal(passedIn(output), 1, output);
    assert.match(output, /a\.test\.js:10/);
    assert.doesNotMatch(output, /test\.js#|%2E/);
    assert.doesNotMatch(output, /(test at|location:|=>) \S*internal-mocker\/dist/);
    assert.match(output, /addCondition was called by work left from the test "hangs"/);
  });

  if (!runner.overlaps) continue;

  test(`${runner.name}: concurrent tests are isolated with no wrapper, and shared code gets an error`, async () => {
    const body = `${SERVER}
      const meeting = () => { let count = 0, open; const all = new Promise((resolve) => { open = resolve; });
        return () => { if (++count === 2) open(); return all; }; };
      const [started, asked] = [meeting(), meeting()];
      concurrent("both", (test) => {
        let count = 0;
        beforeEach(async () => { const name = "each" + count++; await sleep(5 / count); add(name); });
        afterEach(() => MockerState.verify());
        for (const name of ["one", "two"]) test(name, async () => {
          add(name);
          await started();
          assert.match(marks("one two each0 each1"), new RegExp("^" + name + "${runner.skipsConcurrentHooks ? "" : " each."}$"));
          assert.match(await ask(), /^OVERLAP .*MockerState.scope/);
          await asked();
        });
      });`;
    assertPassed(await run({ "a.test.js": body }));
  });
}

testUnlessLimited("otherRunners")("Mocha: what a file without tests sets is for all files", () => {
  const mocha = runners.at(-1);
  const files = {
    "a.test.js": `${headFor(mocha)} test("sees", () => assert.equal(marks("top hook"), "top hook"));`,
    "z.test.js": `${headFor(mocha)} add("top"); before(() => add("hook"));`,
  };
  return inProject(files, ({ run }) => assertPassed(run(mocha.command)));
});

testUnlessLimited("otherRunners")(
  "Mocha: too many deprecations fail the run, though Mocha sets the exit code itself",
  () => {
    const files = {
      "setup.js": `import { deprecations } from "internal-mocker/deprecations";
        deprecations.configure({ max: { total: 0 } });`,
      "a.test.js": 'it("warns", () => process.emitWarning("old", "DeprecationWarning"));',
    };
    return inProject(files, ({ run }) => {
      for (const flags of [[], ["--parallel"], ["--exit"]]) {
        const { status, output } = run([...runners.at(-1).command, "--require", "./setup.js", ...flags]);
        assert.match(output, /Too many deprecations: 1 total/);
        assert.equal(status, 1);
      }
    });
  },
);

test("what a preload sets stays for every file, and each test has its own use counts", () =>
  passes({
    "setup.js": `import { MockerState, sequence } from "internal-mocker";
      MockerState.addCondition("node:os", "type", [], sequence("first", "second"));`,
    ...Object.fromEntries(
      ["a", "b"].map((name) => [
        `${name}.test.js`,
        `${HEAD} import { type } from "node:os"; for (const name of "xy") test(name, () => assert.equal(type(), "first"));`,
      ]),
    ),
  }));

test("a top level that awaits between its tests still sets things for all of them", () =>
  passes({
    "a.test.js": `${HEAD} import os from "node:os"; import { setTimeout as sleep } from "node:timers/promises";
      test("slow", () => sleep(60));
      await sleep(20);
      MockerState.addCondition("node:os", "type", [], "top");
      test("later", () => assert.equal(os.type(), "top"));`,
  }));

test("node:test is isolated through require, and with a done callback", () =>
  passes({
    "a.test.cjs": `const test = require("node:test"); const assert = require("node:assert"); const os = require("node:os");
      const { MockerState } = require("internal-mocker");
      test("mocked", (t, done) => {
        MockerState.addCondition("node:os", "type", [], "mocked");
        setTimeout(() => done(assert.equal(os.type(), "mocked")), 5);
      });
      test("real", () => assert.notEqual(os.type(), "mocked"));`,
  }));

test("node:test: subtests, names and timeouts are the same in the first file and in a later one", () => {
  const body = `${headFor(runners[0])} import { clock } from "internal-mocker/clock";
    let late;
    describe("outer", () => describe("inner", () => {
      test("parent", async (...[t]) => {
        add("parent");
        await t.test("child", async (child) => {
          add("child");
          t.after(() => assert.equal(marks("parent child"), "parent"));
          await child.test("grandchild", () => assert.equal(marks("parent child"), "parent child"));
        });
        await test("nested", () => { add("nested"); assert.equal(marks("parent child nested"), "parent nested"); });
        assert.equal(marks("parent child nested"), "parent");
        new Promise((resolve) => { late = resolve; }).then(() => add("late"));
      });
      test("next", async () => { late(); await sleep(1); assert.equal(marks("parent child nested late"), ""); });
    }));
    test("hangs", { timeout: 50 }, async () => {
      sleep(200);
      clock.freeze(0, { timers: "manual" });
      await new Promise((resolve) => setTimeout(resolve, 1000));
    });`;
  return inProject({ "a.test.js": body, "b.test.js": body }, ({ run }) => {
    const { output } = run(runtime.test());
    const count = (text) => output.split(text).length - 1;
    assert.equal(count('work left from the test "outer > inner > parent"'), 2, output);
    assert.equal(count('The test "hangs" timed out while'), 2, output);
    assert.doesNotMatch(output, /AssertionError|ERR_ASSERTION/);
  });
});

test("node:test: tests that began before the package was imported end like any other", () =>
  inProject(
    {
      "a.test.js": `import assert from "node:assert/strict"; import { hostname } from "node:os"; import { test } from "node:test";
        const real = hostname();
        const mock = async (name) => (await import("internal-mocker")).MockerState.addCondition("node:os", "hostname", [], name);
        let late, left;
        test("over", () => { left = new Promise((resolve) => { late = resolve; }).then(() => mock("late")); });
        test("outer", async (t) => {
          await t.test("imports", async () => {
            await mock("mine");
            late();
            await left;
            assert.equal(hostname(), "mine");
            left = new Promise((resolve) => { late = resolve; }).then(() => hostname());
          });
          // Deno and Bun don't say when a test is over, so it ends as the next begins.
          ${runtime.family === "node" ? "" : 'await t.test("next", () => {});'}
          late();
          assert.deepEqual([hostname(), await left], [real, real]);
        });`,
    },
    ({ run }) => assert.match(assertPassed(run(runtime.test())), /work left from the test "over"/),
  ));

test("an ended test's conditions and traces can be collected", () =>
  inProject(
    {
      "a.test.js": `${HEAD} import os from "node:os"; import { setTimeout as sleep } from "node:timers/promises";
        const kept = [];
        for (let index = 0; index < 200; index++) test("t" + index, () => {
          MockerState.addCondition("node:os", "userInfo", [], {});
          kept.push(new WeakRef(os.userInfo()));
        });
        test("collected", async () => {
          await sleep(10);
          globalThis.Bun ? Bun.gc(true) : gc();
          assert.ok(kept.filter((ref) => ref.deref()).length < 10);
        });`,
    },
    ({ run }) => assertPassed(run(runtime.withGc(runtime.test()))),
  ));

testOn("deno")("a step of Deno.test sees its parent's conditions, and leaves them as they were", () =>
  passes({
    "a.test.js": `${headFor(runners[1])}
        Deno.test("parent", async (t) => {
          add("parent");
          await t.step("child", async (step) => {
            add("child");
            await step.step({ name: "inner", fn: () => assert.equal(marks("parent child"), "parent child") });
          });
          assert.equal(marks("parent child"), "parent");
        });
        Deno.test.each([["a"], ["b"]])("each %s", (name) => { add(name); assert.equal(marks("a b parent"), name); });`,
  }),
);

testOn("deno")("Deno's runner still closes the HTTP agent's idle sockets after a test", () =>
  passes({
    "a.test.js": `${HEAD} import { once } from "node:events"; import http from "node:http";
        const server = http.createServer((_, response) => response.end()).listen(0, "127.0.0.1");
        await once(server, "listening");
        let socket;
        test("asks nothing", () => {});
        test("asks", async () => {
          const [response] = await once(http.get({ host: "127.0.0.1", port: server.address().port }), "response");
          ({ socket } = response);
          await once(response.resume(), "end");
          assert.equal(socket.destroyed, false);
        });
        test("finds it closed", () => { const { destroyed } = socket; server.close(); assert.equal(destroyed, true); });`,
  }),
);

test("a preload's hooks hold for every file and act on each test, and suites stay apart", () => {
  const runner = runners[runtime.family === "node" ? 0 : 1];
  const suite = runner.flat
    ? ""
    : 'describe("suite", () => { before(() => add("suite")); test("in", () => {}); });';
  const body = `${headFor(runner)} ${suite} test("out", () => assert.equal(marks("preload suite"), "preload"));`;
  const setup = `import "internal-mocker/register"; ${headFor(runner)} before(() => add("preload"));
    beforeEach(() => MockerState.watch("node:os", "type"));
    afterEach(() => { os.type(); assert.equal(MockerState.callCount("node:os", "type"), 1); });
    import os from "node:os";`;
  return inProject({ "setup.js": setup, "a.test.js": body, "b.test.js": body }, ({ run }) =>
    assertPassed(run(runtime.ownPreload("./setup.js"))),
  );
});

testIf(runtime.oneProcess, "this runtime has no such mode")(
  "files that share a process stay apart, and a helper that sets mocks as it loads gets a warning",
  () => {
    const [runner] = runners;
    const body = (name, other) => `import "./helper.js"; ${headFor(runner)} ${file(name, other)}`;
    const files = {
      "helper.js": `${headFor(runner)} add("helper");`,
      "a.test.js": body("a", "b"),
      "b.test.js": body("b", "a"),
    };
    return inProject(files, ({ run }) =>
      assert.match(
        assertPassed(run([...runtime.test(), ...runtime.oneProcess])),
        /helper\.js set mocks as it loaded/,
      ),
    );
  },
);

test("a condition that a spy kept from answering gets a warning", () =>
  inProject(
    {
      "a.test.js": `${HEAD} import os from "node:os";
        test("spied", (t) => { t.mock.method(os, "type", () => "spy"); MockerState.addCondition("node:os", "type", [], "mocked"); os.type(); });
        test("next", () => {});`,
    },
    ({ run }) =>
      assert.match(run(runtime.test()).output, /never answered: a spy or the runner's fake timers/),
  ));
