import assert from "node:assert/strict";
import { execSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { test } from "node:test";
import { assertPassed, HEAD } from "../support/checks.js";
import { withDnsServer } from "../support/dns-server.js";
import { filesOf, inProject } from "../support/project.js";
import { families, runtime } from "../support/runtimes.js";

const [node] = families;
const EXAMPLE = filesOf("examples/flaky-billing");
/** The suite's own command, with no flag of ours and no permission. */
const PLAIN = [runtime.binary, runtime.bareTest[0]];

function json(cli, name, ...args) {
  const { status, stdout, output } = cli([name, "--json", ...args], { on: node });
  assert.ok(stdout.startsWith("{"), output);
  return { exitCode: status, output, ...JSON.parse(stdout) };
}

test("sweep finds the month-end bug and the random failure, and its commands reproduce them", () =>
  inProject(EXAMPLE, ({ cli, options }) => {
    // On a 31st the example fails anyway, so the sweep itself is run on an ordinary day.
    const env = { INTERNAL_MOCKER_NOW: "2030-06-12", NODE_OPTIONS: "--import internal-mocker/register" };
    const { stdout, status, output } = cli(
      ["sweep", "--json", "--seeds", "10", "--zones", "", "--", ...PLAIN],
      { on: node, env },
    );
    const { finds } = JSON.parse(stdout);
    assert.equal(status, 1);
    assert.match(output, /\[1\/17\] (pass|FAIL) {2}seed 1/);
    const expected = [
      [/^31 January$/, /next invoice is in the next month/],
      [/^seed/, /invoice numbers have four digits/],
    ];
    for (const [label, failure] of expected) {
      const { command, reproduced } = finds.find((find) => label.test(find.label));
      const again = command.replace(
        "npx internal-mocker",
        `'${node.binary}' node_modules/internal-mocker/dist/cli.js`,
      );
      const shown = execSync(`${again}; echo "exit $?"`, { ...options(), encoding: "utf8" });
      assert.ok(reproduced);
      assert.match(
        shown,
        new RegExp(`(not ok \\d+ -|✖|\\(fail\\)) .*${failure.source}|${failure.source} \\.\\.\\. FAILED`),
      );
      assert.match(shown, /exit 1\n$/);
    }
    assert.deepEqual(
      finds.filter(({ label }) => /year|leap|30-day/.test(label)),
      [],
    );
  }));

test("a suite that fails anyway is reported as that, and one that times things is no find", () =>
  inProject(
    {
      "a.test.js": 'import { test } from "node:test"; test("broken", () => { throw new Error("always"); });',
    },
    ({ cli, write }) => {
      const sweep = () => json(cli, "sweep", "--seeds", "1", "--zones", "", "--", ...PLAIN);
      const broken = sweep();
      assert.deepEqual([broken.exitCode, broken.status, broken.finds], [3, "fails anyway", []]);
      write(
        "a.test.js",
        `import { test } from "node:test";
      test("times", async () => { const start = Date.now(); await new Promise((resolve) => setTimeout(resolve, 3)); if (Date.now() === start) throw new Error("stuck"); });`,
      );
      const timed = sweep();
      assert.deepEqual([timed.exitCode, timed.status], [0, "clean"], timed.output);
    },
  ));

test("audit locates both planted bugs, with counts and the line that would pin each", () =>
  inProject(EXAMPLE, ({ cli }) => {
    const { exitCode, findings } = json(cli, "audit", "--", ...PLAIN);
    assert.equal(exitCode, 1);
    assert.deepEqual(
      findings.map(({ file, line, call }) => `${file}:${line} ${call}`),
      ["billing.js:5 Date", "billing.js:11 Math.random", "billing.test.js:6 Date"],
    );
    assert.match(
      cli(["audit", "--", ...PLAIN], { on: node }).stdout,
      /The real clock\n {2}billing\.js:5 {2}1x Date\n {4}pin: clock\.freeze/,
    );
  }));

test("audit charges a dependency's call to the project's line, and leaves out what is faked or inside the project", () =>
  inProject(
    {
      "a.test.js": `${HEAD} import fs from "node:fs"; import dns from "node:dns/promises"; import { v4 } from "uuid"; import { clock } from "internal-mocker/clock";
        test("reads", async () => {
          v4(); v4();
          fs.existsSync("/nowhere"); fs.existsSync("package.json");
          const resolver = new dns.Resolver({ timeout: 50, tries: 1 }); resolver.setServers([process.env.SERVER]);
          await resolver.resolve4("api.test").catch(() => {}); await dns.lookup("127.0.0.1");
          clock.freeze(); Date.now();
        });`,
    },
    ({ cli }) =>
      withDnsServer({}, (port) => {
        const { stdout } = cli(["audit", "--json", "--", runtime.binary, ...runtime.test()], {
          on: node,
          env: { SERVER: `127.0.0.1:${port}` },
        });
        const shown = JSON.parse(stdout).findings.map(({ line, kind, count, via, subject }) => [
          line,
          kind,
          count,
          via ?? subject,
        ]);
        assert.deepEqual(shown, [
          [7, "random", 2, "uuid"],
          [8, "fs", 1, "/nowhere"],
          [10, "dns", 1, "api.test"],
        ]);
      }),
  ));

test("a command that runs no JavaScript, or can't run, is an error; help and usage have their exit codes", () =>
  inProject({}, ({ cli }) => {
    assert.equal(json(cli, "audit", "--", "true").error.code, "INTERCEPTION_OFF");
    assert.match(json(cli, "sweep", "--", "no-such-command").error.message, /Can't run no-such-command/);
    const statuses = [
      ["--help"],
      ["sweep", "--help"],
      ["audit"],
      ["sweep", "--seeds", "0", "--", "true"],
      ["init", "--nope"],
    ].map((args) => cli(args).status);
    assert.deepEqual(statuses, [0, 0, 2, 2, 2]);
  }));

const SIMPLE = `${HEAD} import { hostname } from "node:os";
  test("mocked", () => { MockerState.addCondition("node:os", "hostname", [], "mocked"); assert.equal(hostname(), "mocked"); });`;

test("init sets this runtime's project up so that its tests pass, and is safe to repeat", () => {
  const marker = { deno: { "deno.json": "{}" }, bun: { "bunfig.toml": "" } }[runtime.family];
  return inProject(
    {
      ...marker,
      "package.json": '{ "type": "module", "dependencies": { "internal-mocker": "*" } }',
      "a.test.js": SIMPLE,
    },
    ({ cli, read, options }) => {
      const before = read("package.json");
      assert.match(cli(["init", "--dry-run"]).stdout, /It would change/);
      assert.equal(read("package.json"), before);
      assert.deepEqual(json(cli, "init").runners, [runtime.family]);
      assert.match(cli(["init"]).stdout, /set up already/);
      const command =
        JSON.parse(read("package.json")).scripts?.test ?? JSON.parse(read("deno.json")).tasks.test;
      const env = { PATH: `${path.dirname(runtime.binary)}:${process.env.PATH}` };
      assertPassed({ status: 0, output: execSync(`${command} 2>&1`, { ...options(env), encoding: "utf8" }) });
    },
  );
});

test("init keeps what is there, and leaves what it can't change safely to the user", async () => {
  const manifest = (test) =>
    `\uFEFF{\r\n\t"scripts": {\r\n\t\t"test": ${JSON.stringify(test)}\r\n\t}\r\n}\r\n`;
  const cases = [
    [
      { "package.json": manifest("tsc && node --test a && mocha b") },
      "package.json",
      manifest(
        "tsc && node --import internal-mocker/register --test a && mocha --require internal-mocker/mocha b",
      ),
    ],
    [
      { "deno.jsonc": '{ // mine\n"tasks": { "test": "deno test -R" } }' },
      "deno.jsonc",
      /\/\/ mine[\s\S]*"deno test --preload \S+register\.js -R"/,
    ],
    [
      { "bunfig.toml": 'preload = ["a"]\n[test]\npreload = "./b.ts" # mine\n[run]\n' },
      "bunfig.toml",
      'preload = ["a"]\n[test]\npreload = ["internal-mocker/register", "./b.ts"] # mine\n[run]\n',
    ],
    [
      {
        "package.json": manifest("vitest"),
        "vitest.config.ts": "export default { test: { setupFiles: ['a'] } };",
      },
      "vitest.config.ts",
      `export default { test: { setupFiles: ["internal-mocker/vitest", 'a'] } };`,
    ],
    [
      { "package.json": manifest("vitest"), "vite.config.js": "export default shared;" },
      "vite.config.js",
      "export default shared;",
      1,
    ],
    [{ "package.json": manifest("jest") }, "package.json", manifest("jest"), 2],
  ];
  for (const [files, file, expected, exitCode = 0] of cases) {
    await inProject({ "package.json": "{}", ...files }, ({ root, cli, read }) => {
      for (let round = 0; round < 2; round++)
        assert.equal(cli(["init"], { on: node }).status, exitCode, file);
      if (typeof expected === "string") assert.equal(read(file), expected);
      else assert.match(read(file), expected);
      assert.deepEqual(
        fs.readdirSync(root).filter((name) => name.endsWith(".tmp") && name !== ".tmp"),
        [],
      );
    });
  }
});
