import assert from "node:assert/strict";
import { test } from "node:test";
import { assertPassed, passedIn, passes } from "../../support/checks.js";
import { inUntouchedProject } from "../../support/commands.js";
import { fixture } from "../../support/fixtures.js";
import { inProject } from "../../support/project.js";
import { headFor, runners, runUnder } from "../../support/runners.js";
import { runtime } from "../../support/runtimes.js";
import { matrixShareOf } from "../../support/shares.js";
import { testIf, testOn } from "../../support/skips.js";

const MARKS = headFor({ imports: "", timed: "0", concurrent: "0" });

const SKIPPED = {
  Mocha: ["", "xdescribe xcontext describe.skip context.skip"],
  "bun:test": [
    'import { xdescribe } from "bun:test";',
    "xdescribe describe.skip describe.todo describe.skipIf(true) describe.if(false)",
  ],
  jest: [
    'import { xdescribe } from "@jest/globals";',
    "xdescribe describe.skip describe.skip.each([1]) xdescribe.each([1])",
  ],
  vitest: [
    'import { suite } from "vitest";',
    "describe.skip suite.skip describe.skipIf(true) describe.skip.each([1]) describe.skip.for([1])",
  ],
};

for (const runner of runners) {
  const [imports, ways] = SKIPPED[runner.kind ?? runner.name] ?? ["", "describe.skip"];
  if (runner.flat) continue;
  test(`${runner.name}: what a skipped or nameless suite's body sets reaches no other test`, async () => {
    const suites = [...ways.split(" "), "describe"].map(
      (way) =>
        `${way}("${way === "describe" ? "" : "suite"}", () => { add("leak"); test("inner", () => {}); });`,
    );
    const text = `${headFor(runner)} ${imports} ${suites.join("\n")} test("outside", () => assert.equal(marks("leak"), ""));`;
    assertPassed(await runUnder(runner, { "a.test.js": text }));
  });
}

for (const runner of runners.filter(({ kind }) => kind === "vitest")) {
  test(`${runner.name}: every kind of hook is in its scope, and vi.mock works beside us`, async () => {
    const text = fixture("runners/suites/vitest-hooks.js", { runner });
    const files = {
      "src/mailer.js": 'export const send = () => "real", sign = () => "real";',
      "src/service.js":
        'import { send, sign } from "./mailer.js"; export const both = () => [send(), sign()];',
      "a.test.js": runner.name.includes("plugin") ? text : text.replace("~/", "./src/"),
    };
    assertPassed(await runUnder(runner, files));
  });
}

for (const runner of runners.filter(({ kind, name }) => kind || name === "Mocha")) {
  test(`${runner.name}: the flag alone isolates tests too`, () =>
    inUntouchedProject(
      runner,
      {
        "a.test.js": fixture("runners/suites/flag-alone.js", { runner }),
      },
      ({ run }, [, ...command]) =>
        assertPassed(run(command, { env: { NODE_OPTIONS: "--import internal-mocker/register" } })),
    ));
}

testOn("bun")("the names of Vitest and Jest, and the globals, isolate under bun test", async () => {
  const textWith = (header) => fixture("runners/suites/bun-names.js", { header });
  const importing = (from) => textWith(`import { beforeAll, describe, test } from "${from}";`);
  const files = {
    "a.test.js": importing("vitest"),
    "b.test.js": importing("@jest/globals"),
    "c.test.js": textWith(""),
  };
  assert.equal(passedIn(await passes(files)), 6);
});

// The shape of @std/testing/bdd: a body runs at once, the outermost suite is a test, and all inside it are steps.
const BDD = {
  "testing/bdd.ts": fixture("runners/suites/bdd.ts"),
  "a.test.js": fixture("runners/suites/bdd-suites.js"),
};

testOn("deno")("the suites of @std/testing/bdd are isolated, or with the import map alone reported", () =>
  inProject(BDD, ({ run }) => {
    assertPassed(run(runtime.test()));
    assert.match(
      run([...runtime.oneFlag, "--no-check"]).output,
      /in the body of a describe reaches the whole file/,
    );
  }),
);

const OTHERS = {
  AVA: {
    version: 26,
    head: 'import ava from "ava"; const test = (name, fn) => ava.serial(name, async (t) => { t.timeout(300); await fn(); t.pass(); });',
    command: ["node_modules/ava/entrypoints/cli.mjs"],
  },
  tap: {
    version: 26,
    head: 'import tap from "libtap"; const test = (name, fn) => tap.test(name, { timeout: 300 }, async () => fn());',
    command: ["a.test.js"],
  },
  "Playwright Test": {
    version: 22,
    head: 'import { test as base } from "@playwright/test"; const test = (name, fn) => base(name, () => fn());',
    command: ["node_modules/@playwright/test/cli.js", "test", "--timeout=300"],
  },
  Jasmine: {
    version: 24,
    head: "const test = (name, fn) => it(name, fn, 300);",
    command: ["node_modules/jasmine/bin/jasmine.js", "--random=false", "a.test.js"],
  },
};

for (const [name, { version, head, command }] of Object.entries(OTHERS)) {
  const check = testIf(runtime.version >= 22, "only for Node 22 and later", matrixShareOf(version));
  check(
    `${name}: a mock ends with its test, or a warning's recipe makes it; a frozen clock leaves timeouts running`,
    () =>
      inProject({ "mailer.js": 'export const send = () => "real";' }, ({ run, write }) => {
        const runWith = (body) => {
          write(
            "a.test.js",
            `${head} ${MARKS} import { clock } from "internal-mocker/clock"; import { send } from "./mailer.js"; ${body}`,
          );
          return run(command, { env: { NODE_OPTIONS: "--import internal-mocker/register" } });
        };
        const sets =
          '() => { add("a"); MockerState.addCondition("./mailer.js", "send", [], "x"); assert.equal(send() + marks("a"), "xa"); }';
        const next = 'test("next", () => assert.equal(send() + marks("a"), "real"));';
        const plain = runWith(`test("sets", ${sets}); ${next}`);
        if (name === "Jasmine")
          assert.deepEqual(
            [plain.status, plain.output.includes("internal-mocker:")],
            [0, false],
            plain.output,
          );
        else assert.equal(plain.output.split(`internal-mocker: Under ${name}, `).length, 2, plain.output);
        const scoped = runWith(`test("sets", () => MockerState.scope(${sets})); ${next}`);
        assert.deepEqual(
          [scoped.status, scoped.output.includes("internal-mocker:")],
          [0, false],
          scoped.output,
        );
        const hung = runWith(
          `clock.freeze(0); test("hangs", () => MockerState.real(() => sleep(3000)).then(() => console.log("too " + "late")));`,
        );
        assert.match(hung.output.split("too late")[0], /time ?out|timed out/i);
      }),
  );
}
