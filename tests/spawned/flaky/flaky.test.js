import assert from "node:assert/strict";
import fs from "node:fs";
import net from "node:net";
import path from "node:path";
import { test } from "node:test";
import { eachRunner, inUntouchedProject, json, node, runPrinted } from "../../support/commands.js";
import { fixture, lineOf } from "../../support/fixtures.js";
import { checkout, inProject } from "../../support/project.js";
import { runtime } from "../../support/runtimes.js";
import { matrixShareOf, shareOf } from "../../support/shares.js";
import { matrixTest, testIf, testOn } from "../../support/skips.js";

/** On Node, a test file is a program too, and starts sooner that way. */
const QUICK =
  runtime.family === "node" ? [runtime.binary, "a.test.js"] : [runtime.binary, ...runtime.bareTest];
const SHARES = { Mocha: 22, vitest: 24, jest: 26 };
const shareFor = (runner) => matrixShareOf(SHARES[runner.kind ?? runner.name] ?? 20);

/** For the logic of the command line, which runs on Node whatever the suite does. */
const onNode = (share, version) => (runtime.family === "node" ? share(version) : testOn("node"));

/** A key as a finding prints it. Keys that users have stored must go on working. */
const keyFor = (name, variation) =>
  `date.v1.${Buffer.from(JSON.stringify(["a.test.js", name, { ...variation, files: ["a.test.js"] }])).toString("base64url")}`;

const ENGLISH = { LANG: "en_US.UTF-8", LC_ALL: "" };

const causesAndTests = ({ findings }) => findings.map(({ cause, tests }) => [cause, tests]);

async function freePort() {
  const server = net.createServer();
  await new Promise((done) => server.listen(0, "127.0.0.1", done));
  const { port } = server.address();
  await new Promise((done) => server.close(done));
  return port;
}

const EXPOSED = [
  [
    {
      at: "2041-03-03T10:00",
      zone: "Asia/Tokyo",
      locale: "de-DE",
      listing: "reversed",
      takesPorts: true,
      seed: 1,
    },
    ["date", "zone", "locale", "listing", "port"],
  ],
  [{ ticks: "still" }, ["early timer", "same millisecond"]],
  [{ ticks: "second-end", lateTimers: 30 }, ["end of a second", "limit"]],
  [{ ticks: "later-second-end" }, []],
  [{ lateCalls: 200 }, ["worker"]],
  [{ ticks: "each", stall: 100 }, ["two readings", "margin"]],
  [{ lateData: 200, lateCalls: 200 }, ["greeting", "lone call"]],
];

for (const runner of eachRunner) {
  const quick = runner.name === "node:test" ? test : shareFor(runner);

  quick(`${runner.name}: each change fails the tests that depend on it, and no sound one`, async () => {
    const files = {
      "a.test.js": fixture("flaky/search/changes.js", { runner, chosenPort: await freePort() }),
      ...Object.fromEntries([..."abcd"].map((name) => [`folder/${name}`, ""])),
    };
    await inUntouchedProject(runner, files, ({ cli, read, write }, command) => {
      if (runner.name !== "node:test")
        assert.deepEqual(json(cli, "flaky", ["--runs", "5", "--", ...command]).skipped, []);
      for (const [variation, names] of EXPOSED) {
        write("noted", "");
        let [missed, output] = [names, ""];
        // A machine that stands still for a moment lets the held clock go.
        for (let round = 0; round === 0 || (round < 3 && missed.length > 0); round++) {
          ({ output } = cli(["flaky", "--repeat", keyFor("stop", variation), "--", ...command], {
            on: node,
          }));
          missed = names.filter((name) => !`\n${read("noted")}`.includes(`\n${name}:`));
        }
        assert.deepEqual(missed, [], output);
        assert.doesNotMatch(read("noted"), /^sound/m, JSON.stringify(variation) + read("noted"));
      }
    });
  });

  if (!runner.flat)
    shareFor(runner)(
      `${runner.name}: the test that spoils another is named, by runs of their file alone`,
      () => {
        const text = fixture("flaky/search/order.js", { runner });
        const files = { "a.test.js": text, "b.test.js": fixture("flaky/search/other.js", { runner }) };
        return inUntouchedProject(runner, files, ({ cli, read, options }, command) => {
          const { exitCode, findings, runs, output } = json(cli, "flaky", ["--", ...command]);
          const name = "lengths > are in metres";
          assert.deepEqual(
            findings.map(({ cause, tests, failures }) => [cause, tests, failures[0].line]),
            [["order", [{ file: "a.test.js", name }], lineOf(text, "are in metres")]],
            output,
          );
          assert.match(findings[0].because, /^"lengths > can be in feet" runs before it/);
          assert.match(findings[0].failures[0].error, /wrong unit/);
          assert.deepEqual([exitCode, runs, read("others").length], [1, 5, 5]);
          const repeated = runPrinted(findings[0].repeat, options());
          assert.equal(repeated.status, 1);
          if (runtime.family === "node") assert.doesNotMatch(repeated.output, /b\.test\.js/);
        });
      },
    );

  quick(`${runner.name}: a timer that a test has left gets time to fail`, () =>
    inUntouchedProject(
      runner,
      { "a.test.js": fixture("flaky/search/leftover.js", { runner }) },
      ({ cli }, command) => {
        const key = keyFor("a notice", { waitsForLeftovers: true });
        const { status, output } = cli(["flaky", "--repeat", key, "--", ...command], { on: node });
        assert.equal(status, 1, output);
      },
    ),
  );

  shareFor(runner)(`${runner.name}: a file that fails as it loads is named`, () => {
    const files = {
      "a.test.js": fixture("flaky/search/other.js", { runner }),
      "b.test.js": fixture("flaky/search/at-load.js", { runner }),
    };
    return inUntouchedProject(runner, files, ({ cli }, command) => {
      const result = json(cli, "flaky", ["--", ...command], ENGLISH);
      assert.deepEqual(
        causesAndTests(result),
        [["locale", [{ file: "b.test.js", name: "" }]]],
        result.output,
      );
    });
  });

  // These run all files in one process.
  if (runner.name === "Mocha" || runner.name === "bun:test") {
    shareFor(runner)(
      `${runner.name}: when a file ends the process, the files that never ran aren't blamed`,
      () => {
        const other = fixture("flaky/search/other.js", { runner });
        const exit = fixture("flaky/search/exit.js", { runner });
        const files = { "a.test.js": other, "b.test.js": exit, "c.test.js": other };
        return inUntouchedProject(runner, files, ({ cli, read }, command) => {
          const result = json(cli, "flaky", ["--", ...command], ENGLISH);
          assert.deepEqual(
            causesAndTests(result),
            [["locale", [{ file: "b.test.js", name: "" }]]],
            result.output,
          );
          assert.ok(read("others").length <= 2 * result.runs + 3, "the proof has run only that file");
        });
      },
    );

    shareFor(runner)(`${runner.name}: a test during which another's timer throws isn't blamed`, () => {
      const text = fixture("flaky/search/bystander.js", { runner });
      return inUntouchedProject(runner, { "a.test.js": text }, ({ cli }, command) => {
        const result = json(cli, "flaky", ["--", ...command]);
        assert.deepEqual(
          causesAndTests(result),
          [["leftover", [{ file: "a.test.js", name: "a toast > is shown" }]]],
          result.output,
        );
        assert.match(result.findings[0].because, new RegExp(`500 ms at a.test.js:${lineOf(text, "500")} `));
      });
    });
  }

  const header = {
    jest: "const { failing } = test; const retried = test; jest.retryTimes(1);",
    vitest: "const failing = test.fails; const retried = (name, fn) => test(name, { retry: 1 }, fn);",
    "bun:test":
      "const failing = (...all) => test.failing(...all); const retried = (...all) => test(...all, { retry: 1 });",
    Mocha: "const failing = it.skip; const retried = (name, fn) => it(name, fn).retries(1);",
    "Deno.test": "const failing = test.ignore; const retried = (name, fn) => test({ name, fn, retry: 1 });",
  }[runner.kind ?? runner.name];
  if (header)
    shareFor(runner)(`${runner.name}: an expected failure and a retry are no failures`, () => {
      const imports = runner.kind === "jest" ? 'import { jest } from "@jest/globals";' : "";
      const text = fixture("flaky/search/expected.js", { runner, header: imports + header });
      return inUntouchedProject(runner, { "a.test.js": text }, ({ cli }, command) => {
        const { exitCode, findings, broken, notes, output } = json(cli, "flaky", ["--", ...command]);
        assert.deepEqual(
          [exitCode, findings, broken.map(({ name, line, error }) => [name, line, error])],
          [3, [], [["broken", lineOf(text, '"broken"'), "always"]]],
          output,
        );
        assert.match(notes.join(), /only on a retry.*"a second try"/);
      });
    });
}

onNode(matrixShareOf, 24)(
  "a test that fails by itself gets no cause, and its name stays text in CI's reports",
  () =>
    inProject({ "a.test.js": fixture("flaky/search/third-run.js") }, ({ cli, read, root }) => {
      const env = { GITHUB_ACTIONS: "true", GITHUB_WORKSPACE: `${root}/..` };
      const result = json(cli, "flaky", ["--junit", "out/flaky.xml", "--", ...QUICK], env);
      assert.deepEqual(
        [result.exitCode, result.findings.map(({ cause }) => cause), result.broken.map(({ name }) => name)],
        [1, ["unknown"], ["broken"]],
        result.output,
      );
      assert.ok(["date", "random", "port"].every((cause) => result.skipped.includes(cause)));
      assert.match(
        result.output,
        /^::error file=[\w-]+\/a\.test\.js,line=5,title=.*::.*33%25.*%0A {2}error {4}a & b/m,
      );
      const xml = read("out/flaky.xml");
      assert.match(
        xml,
        /<testcase name="every &#60;third&#62; run,&#10;or so: 33%"[^>]* line="5"><failure type="unknown"/,
      );
      assert.match(xml, /tests="2" failures="1" errors="1"[\s\S]*a &#38; b \]\]&#62;/);
    }),
);

onNode(matrixShareOf, 26)("a cause is narrowed to the time of day, and to one timer's line", () => {
  const text = fixture("flaky/search/narrowed.js");
  // Noon where the test runs, at any real time.
  const hours = new Date().getUTCHours() - 12;
  const TZ = `Etc/GMT${hours < 0 ? hours : `+${hours}`}`;
  return inProject({ "a.test.js": text }, ({ cli }) => {
    const { findings, output } = json(cli, "flaky", ["--", ...QUICK], { TZ });
    const because = Object.fromEntries(findings.map((each) => [each.cause, each.because]));
    assert.deepEqual(Object.keys(because).sort(), ["date", "slow-machine"], output);
    assert.match(because.date, /between 22:00 and 00:00/);
    assert.match(
      because["slow-machine"],
      new RegExp(`about \\d+ ms after the timer .* a.test.js:${lineOf(text, "const fire =")}$`),
    );
  });
});

onNode(matrixShareOf, 22)("a zone that the suite sets itself isn't claimed, by flaky or by sweep", () =>
  inProject(
    { "a.test.js": 'import { test } from "node:test"; test("a", () => void new Date(0).getHours());' },
    ({ cli }) => {
      const command = ["env", "TZ=UTC", ...QUICK];
      const { exitCode, tried, notTried } = json(cli, "flaky", ["--", ...command]);
      assert.deepEqual(
        [exitCode, tried, notTried],
        [0, [], [{ cause: "zone", reason: "the suite sets TZ itself" }]],
      );
      const { output } = cli(["sweep", "--seeds", "1", "--zones", "Asia/Tokyo", "--", ...command], {
        on: node,
      });
      assert.match(output, /sets TZ itself/);
      assert.doesNotMatch(output, /Tokyo/);
    },
  ),
);

onNode(matrixShareOf, 20)("sweep blames no date and no seed for a test that fails by itself", () =>
  inProject({ "a.test.js": fixture("flaky/search/third-run.js") }, ({ cli }) => {
    const { findings } = json(cli, "sweep", ["--seeds", "2", "--zones", "", "--", ...QUICK]);
    assert.match(
      findings.map(({ cause, reproduced }) => `${cause} ${reproduced}`).join(),
      /^flaky by itself, \d of \d+ false$/,
    );
  }),
);

onNode(shareOf, 22)("bad input is refused before any run, and so is a key whose test is gone", () =>
  inProject({ "a.test.js": 'import { test } from "node:test"; test("a", () => {});' }, ({ cli, root }) => {
    const refused = [
      [["--repeat", "nonsense"], /whole key/],
      [["--repeat", keyFor("a", { stall: "long" })], /whole key/],
      [["--repeat", keyFor("a", {}).replace("v1", "v2")], /Another version/],
      [["--repeat", keyFor("gone", {})], /No such test ran/],
      [["--runs", "many"], /whole number/],
      [["--junit", "a.test.js/report.xml"], /can't be written/],
    ];
    for (const [flags, pattern] of refused) {
      const { status, output } = cli(["flaky", ...flags, "--", ...QUICK], { on: node });
      assert.match(`${status} ${output}`, new RegExp(`^2 [^]*${pattern.source}`));
    }
    assert.deepEqual(
      fs.readdirSync(`${root}/.tmp`).filter((name) => name.startsWith("internal")),
      [],
    );
  }),
);

onNode(matrixShareOf, 20)(
  "tests that fail in the same runs get their own causes, and one that reads another clock gets none",
  () =>
    inProject({ "a.test.js": fixture("flaky/search/kinds.js") }, ({ cli }) => {
      const day = new Date(Date.now() + 30 * 86_400_000).toISOString().slice(0, 10);
      const env = { EXPIRY: String(Date.parse(day)), TZ: "UTC" };
      const { findings, notes, output } = json(cli, "flaky", ["--", ...QUICK], env);
      assert.deepEqual(
        findings
          .map(({ cause, tests, because }) => [cause, tests.map(({ name }) => name).join(), because])
          .sort(),
        [
          ["date", "a licence is valid", `the date is ${day}, or a later one that was tried`],
          ["order", "uses that", 'it needs "sets up" to run before it'],
          [
            "zone",
            "a day begins at its midnight",
            findings.find(({ cause }) => cause === "zone")?.because.match(/^the zone is \S+$/)?.[0],
          ],
        ],
        output,
      );
      assert.match(notes.join(), /"sound: .*" fails however the date is moved/);
    }),
);

onNode(matrixShareOf, 24)("a test that the real clock's ticks fail in many runs gets that cause", () =>
  inProject({ "a.test.js": fixture("flaky/search/half-tick.js") }, ({ cli }) => {
    const { findings, output } = json(cli, "flaky", ["--", ...QUICK]);
    assert.deepEqual(
      findings.map(({ cause }) => cause),
      ["clock-tick"],
      output,
    );
  }),
);

(runtime.family === "bun" ? matrixTest : testOn("bun"))(
  "the order is named for the rows of a table, which can't be chosen by their names",
  () =>
    inProject({ "a.test.js": fixture("flaky/search/table.js") }, ({ cli }) => {
      const result = json(cli, "flaky", ["--", ...QUICK]);
      assert.deepEqual(
        causesAndTests(result),
        [["order", [{ file: "a.test.js", name: "starts empty 1" }]]],
        result.output,
      );
    }),
);

matrixShareOf(26)("the order of subtests isn't claimed", () => {
  const text = fixture("flaky/search/subtests.js");
  return inProject({ "a.test.js": text, "b.test.js": text }, ({ cli, write }) => {
    const search = () => json(cli, "flaky", ["--", runtime.binary, ...runtime.bareTest]);
    const alone = search();
    assert.deepEqual([alone.tried, alone.notTried.map(({ cause }) => cause)], [[], ["order"]], alone.output);
    write("b.test.js", text.replace("\ntest(", '\ntest("first", () => {});\ntest('));
    const { tried, notes } = search();
    assert.deepEqual(tried, ["order"]);
    assert.match(notes.join(), /order couldn't be changed within .*"steps" \(b\.test\.js\)/);
  });
});

onNode(matrixShareOf, 20)("a task that is replayed from the second run on is noted", () =>
  inProject({ "a.test.js": fixture("flaky/search/replay.js") }, ({ cli, root }) => {
    // As Nx 24, Wireit 0.15 and moon 2 print them.
    const summaries = [
      ["Nx", "Nx read the output from the cache instead of running the command for 1 out of 2 tasks."],
      ["Wireit", "✅ Ran 1 script and skipped 1 in 0.3s."],
      ["Wireit", "✅ [b] Already fresh"],
      ["moon", "Tasks: 2 completed (1 cached)"],
    ];
    for (const [name, SUMMARY] of summaries) {
      fs.rmSync(path.join(root, "cache"), { force: true });
      const { notes } = json(cli, "flaky", ["--", ...QUICK], { SUMMARY });
      assert.match(notes.join(), new RegExp(`^${name} took a task from its cache`));
    }
  }),
);

const OLDER_VITEST = path.join(checkout, "tests/older-vitest/node_modules/vitest");

testIf(
  fs.existsSync(OLDER_VITEST),
  "Vitest 3 isn't installed",
  onNode(matrixShareOf, 22),
)("under Vitest 3, a test is named, and a wait for leftover timers isn't claimed", () => {
  const header = 'import { describe, test } from "vitest";';
  const text = `${fixture("flaky/search/order.js", { header })}test("waits", () => new Promise((done) => setTimeout(done, 1)));`;
  return inProject({ "a.test.js": text }, ({ cli, root }) => {
    fs.rmSync(path.join(root, "node_modules/vitest"));
    fs.symlinkSync(OLDER_VITEST, path.join(root, "node_modules/vitest"));
    const result = json(cli, "flaky", ["--", runtime.binary, "node_modules/vitest/vitest.mjs", "run"]);
    assert.deepEqual(
      causesAndTests(result),
      [["order", [{ file: "a.test.js", name: "lengths > are in metres" }]]],
      result.output,
    );
    assert.deepEqual(
      result.notTried.map(({ cause }) => cause),
      ["leftover"],
    );
  });
});
