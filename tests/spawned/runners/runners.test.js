import assert from "node:assert/strict";
import { test } from "node:test";
import { assertPassed, passedIn, passes } from "../../support/checks.js";
import { fixture, lineOf } from "../../support/fixtures.js";
import { inProject } from "../../support/project.js";
import { everySetting, headFor, runners } from "../../support/runners.js";
import { runtime } from "../../support/runtimes.js";
import { testIf, testOn, testUnlessLimited } from "../../support/skips.js";

const fileFor = (runner, name, other) =>
  fixture("runners/scopes.js", { runner, name, other, isFlat: runner.flat });

for (const runner of everySetting) {
  const run = (files) =>
    inProject(
      {
        ...runner.files,
        ...files,
      },
      (project) =>
        project.run([...runner.command, ...runtime.allow("net=127.0.0.1"), ...runtime.allow("read")]),
      runner.versions,
    );

  test(`${runner.name}: what a file, a suite or a test sets is seen under it and nowhere else`, async () => {
    const servers = fixture("runners/server.js", { runner });
    assertPassed(
      await run({
        "a.test.js": fileFor(runner, "a", "b"),
        "b.test.js": fileFor(runner, "b", "a"),
        "c.test.js": servers,
      }),
    );
  });

  test(`${runner.name}: a test that fails or times out leaves nothing, and is reported at its own line`, async () => {
    const text = fixture("runners/failures.js", { runner });
    const { status, output } = await run({ "a.test.js": text });
    assert.notEqual(status, 0);
    assert.equal(passedIn(output), 1, output);
    assert.match(output, new RegExp(`a\\.test\\.js:${lineOf(text, 'test("fails"')}\\b`));
    assert.doesNotMatch(output, /test\.js#|%2E/);
    assert.doesNotMatch(output, /(test at|location:|=>) \S*internal-mocker\/dist/);
    assert.match(output, /addCondition was called by work left from the test "hangs"/);
  });

  if (!runner.overlaps) continue;

  test(`${runner.name}: concurrent tests are isolated with no wrapper, and shared code gets an error`, async () => {
    const body = fixture("runners/concurrent.js", { runner, skipsHooks: runner.skipsConcurrentHooks });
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
    ...Object.fromEntries(["a", "b"].map((name) => [`${name}.test.js`, fixture("runners/use-counts.js")])),
  }));

test("a top level that awaits between its tests still sets things for all of them", () =>
  passes({
    "a.test.js": fixture("runners/awaiting-top-level.js"),
  }));

test("node:test is isolated through require, and with a done callback", () =>
  passes({
    "a.test.cjs": fixture("runners/required.cjs"),
  }));

test("node:test: subtests, names and timeouts are the same in the first file and in a later one", () => {
  const body = fixture("runners/subtests.js", { runner: runners[0] });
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
      "a.test.js": fixture("runners/late-import.js", { isNode: runtime.family === "node" }),
    },
    ({ run }) => assert.match(assertPassed(run(runtime.test())), /work left from the test "over"/),
  ));

test("an ended test's conditions and traces can be collected", () =>
  inProject(
    {
      "a.test.js": fixture("runners/collected.js"),
    },
    ({ run }) => assertPassed(run(runtime.withGc(runtime.test()))),
  ));

testOn("deno")("a step of Deno.test sees its parent's conditions, and leaves them as they were", () =>
  passes({
    "a.test.js": fixture("runners/deno-steps.js", { runner: runners[1] }),
  }),
);

testOn("deno")("Deno's runner still closes the HTTP agent's idle sockets after a test", () =>
  passes({
    "a.test.js": fixture("runners/deno-idle-sockets.js"),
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
    const body = (name, other) => `import "./helper.js"; ${fileFor(runner, name, other)}`;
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
      "a.test.js": fixture("runners/spied.js"),
    },
    ({ run }) =>
      assert.match(run(runtime.test()).output, /never answered: a spy or the runner's fake timers/),
  ));
