import assert from "node:assert/strict";
import { test } from "node:test";
import { passedIn } from "../../support/checks.js";
import { eachRunner, inUntouchedProject, json, node, runPrinted } from "../../support/commands.js";
import { fixture } from "../../support/fixtures.js";
import { filesOf, inProject } from "../../support/project.js";
import { runtime } from "../../support/runtimes.js";
import { matrixShareOf, shareOf } from "../../support/shares.js";
import { matrixTest, testOn } from "../../support/skips.js";

const EXAMPLE = filesOf("examples/racy-store");
const SUITE = [runtime.binary, ...runtime.bareTest];
/** On Node, a test file is a program too, and starts sooner that way. */
const QUICK = runtime.family === "node" ? [runtime.binary, "a.test.js"] : SUITE;

const HEAD = `import assert from "node:assert/strict"; import fs from "node:fs"; import fsp from "node:fs/promises";
  import { once } from "node:events"; import { test } from "node:test"; import { setTimeout as sleep } from "node:timers/promises";`;

const SHARES = { Mocha: 22, vitest: 24, jest: 26 };

for (const runner of eachRunner) {
  const check =
    runner.name === "node:test" ? test : matrixShareOf(SHARES[runner.kind ?? runner.name] ?? runtime.version);
  check(`${runner.name}: the example's race is found, with its test, its call and what overtook it`, () => {
    const text = EXAMPLE["store.test.js"].replace('import { test } from "node:test";', runner.imports);
    return inUntouchedProject(runner, { ...EXAMPLE, "store.test.js": text }, ({ cli }, command) => {
      const { exitCode, finds, output } = json(cli, "races", ["--runs", "1", "--", ...command]);
      assert.equal(exitCode, 1, output);
      const call = {
        module: "node:fs/promises",
        name: "writeFile",
        subject: "<tmp>/db.json",
        place: "store.js:8",
      };
      assert.deepEqual(
        finds.map(({ test, call, overtakenBy, failures, runs }) => ({
          test,
          call,
          overtakenBy,
          failures,
          runs,
        })),
        [
          {
            test: { file: "store.test.js", name: "two saves" },
            call,
            overtakenBy: call,
            failures: 5,
            runs: 5,
          },
        ],
      );
    });
  });
}

matrixShareOf(22)(
  "a find's command and its line for a test repeat it, and the mended program has no race",
  () =>
    inProject(EXAMPLE, ({ cli, run, write, options }) => {
      const [{ command, condition }] = json(cli, "races", ["--", ...SUITE]).finds;
      assert.equal(runPrinted(command, options()).status, 1);
      const pinned = EXAMPLE["store.test.js"].replace("try {", `${condition} try {`);
      write("store.test.js", `import { MockerState, slow } from "internal-mocker";${pinned}`);
      assert.match(run(runtime.test()).output, /version: 1/);
      write(
        "store.js",
        EXAMPLE["store.js"]
          .replace(/await (writeFile.*);/, "await (last = last.then(() => $1));")
          .replace("\n", "\nlet last = Promise.resolve();"),
      );
      assert.equal(run(runtime.test()).status, 0);
      write("store.test.js", EXAMPLE["store.test.js"]);
      const mended = json(cli, "races", ["--", ...SUITE]);
      assert.deepEqual([mended.exitCode, mended.status, mended.tried > 0], [0, "clean", true]);
    }),
);

const KINDS = ["createWriteStream", "lookup", "fetch", "Socket.prototype.connect", "spawn", "pbkdf2"];

const KINDS_SUITE = fixture("flaky/races/kinds.js");

matrixTest(
  "every kind of call is slowed, in all tests at once, and no content, header or variable is stored",
  () =>
    inProject({ "a.test.js": KINDS_SUITE }, ({ cli, read }) => {
      const { exitCode, runs, output } = json(cli, "races", ["--", ...QUICK]);
      assert.ok(exitCode === 0 && runs < KINDS.length, output);
      assert.deepEqual(new Set(read("late").trim().split("\n")), new Set(KINDS));
      const stored = read("reports").replace(/^.*:(.*)/gm, (_, data) =>
        Buffer.from(data, "base64url").toString(),
      );
      assert.deepEqual(
        [stored.includes("127.0.0.1/path"), (stored + output).includes("SECRET")],
        [true, false],
      );
    }),
);

matrixShareOf(22)(
  "a test that runs out of time or fails anyway is no find, and what wasn't tried is said",
  () =>
    inProject(
      {
        "a.test.js": fixture("flaky/races/no-finds.js"),
      },
      ({ cli }) => {
        const result = json(cli, "races", ["--runs", "1", "--delay", "600", "--", ...QUICK]);
        const named = (tests) => tests.map((each) => (each.test ?? each).name);
        assert.deepEqual(
          [
            result.exitCode,
            result.finds,
            named(result.failsAnyway),
            named(result.timeouts),
            result.notTried.delays > 0,
          ],
          [3, [], ["broken"], ["hurried"], true],
          result.output,
        );
      },
    ),
);

matrixShareOf(26)("a plain program counts as one test", () =>
  inProject(
    {
      "main.js": `import fs from "node:fs"; let isRead = false;
        fs.readFile("main.js", () => { isRead = true; }); setTimeout(() => process.exit(isRead ? 0 : 1), 100);`,
    },
    ({ cli }) => {
      const { finds } = json(cli, "races", ["--", runtime.binary, ...runtime.bareRun, "main.js"]);
      assert.deepEqual(
        finds.map(({ test, call }) => [test.file, call.name, call.subject, call.place]),
        [["main.js", "readFile", "main.js", "main.js:2"]],
      );
    },
  ),
);

shareOf(20)("what npm does for itself is neither slowed, nor taken for the suite", () =>
  inProject({ "a.test.js": `${HEAD} test("a", () => {});` }, ({ cli, write }) => {
    const through = (script) => {
      write("package.json", JSON.stringify({ type: "module", scripts: { test: script } }));
      return cli(["races", "--", "npm", "test"], { on: node, env: { npm_config_update_notifier: "false" } });
    };
    assert.match(through(QUICK.map((word) => `'${word}'`).join(" ")).output, /^No call was slowed/m);
    const unreached = through("echo done");
    assert.notEqual(unreached.status, 0, unreached.output);
  }),
);

testOn("bun")("a race on Bun.file is found, and its line for a test repeats it", () => {
  const text = (line) => `${HEAD} import { MockerState, slow } from "internal-mocker";
      test("order", async () => { ${line} let isRead = false; Bun.file("package.json").text().then(() => { isRead = true; });
        await new Blob(["in memory"]).bytes(); await sleep(100); assert.ok(isRead); });`;
  return inProject({ "a.test.js": text("") }, ({ cli, run, write }) => {
    const { finds, output } = json(cli, "races", ["--delay", "400", "--", ...QUICK]);
    assert.deepEqual(
      finds.map(({ call }) => call.name),
      ["Blob.prototype.text"],
      output,
    );
    write("a.test.js", text(finds[0].condition));
    assert.match(run(runtime.test()).output, /AssertionError/);
  });
});

matrixShareOf(22)(
  "a child's output that is read at its exit is a find, and each printed line slows the call that was named",
  () => {
    const text = fixture("flaky/races/child-output.js");
    return inProject({ "a.test.js": text }, ({ cli, run, write }) => {
      const { finds, output } = json(cli, "races", ["--runs", "12", "--delay", "500", "--", ...QUICK]);
      assert.deepEqual(finds.map(({ test }) => test.name).sort(), ["exit", "fetch"], output);
      let slowed = `import { MockerState, slow } from "internal-mocker"; ${text}`;
      for (const { test, condition } of finds)
        slowed = slowed.replace(`test("${test.name}", async () => {`, (start) => start + condition);
      write("a.test.js", slowed);
      const pinned = run(runtime.test()).output;
      assert.equal(passedIn(pinned), 1, pinned);
    });
  },
);
