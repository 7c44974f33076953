import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { test } from "node:test";

const installed = (file) => path.resolve("node_modules", file);

/** A project whose tests start through npm.cmd. `run` takes a line for cmd.exe. */
function createProject() {
  const root = fs.mkdtempSync(path.join(os.tmpdir(), "it's (a) project "));
  const shim = (file) => `@"${process.execPath}" "${installed(file)}" %*\r\n`;
  const files = {
    "package.json": '{ "scripts": { "test": "node suite.mjs" } }',
    "bin/npm.cmd": shim("npm/bin/npm-cli.js"),
    "bin/internal-mocker.cmd": shim("internal-mocker/dist/cli.js"),
    "suite.mjs": `import assert from "node:assert"; import { stat } from "node:fs/promises"; import { test } from "node:test";
      test("day", () => assert.notEqual(new Date().toISOString().slice(5, 10), process.argv[2]?.slice(-5)));
      test("order", async () => { let isDone = false; stat("suite.mjs").then(() => { isDone = true; });
        await new Promise((go) => setTimeout(go, 400)); assert.ok(isDone); });`,
  };
  fs.mkdirSync(path.join(root, "bin"));
  for (const [name, text] of Object.entries(files)) fs.writeFileSync(path.join(root, name), text);
  const { NODE_TEST_CONTEXT, PATH, Path, ...rest } = process.env;
  const env = {
    ...rest,
    PATH: [path.join(root, "bin"), path.dirname(process.execPath), PATH ?? Path].join(";"),
    npm_config_update_notifier: "false",
  };
  return (line) => {
    const log = path.join(root, "log");
    const output = fs.openSync(log, "w");
    const { status, error } = spawnSync(line, {
      cwd: root,
      env,
      shell: true,
      stdio: ["ignore", output, output],
    });
    fs.closeSync(output);
    assert.ifError(error);
    return { status, output: fs.readFileSync(log, "utf8") };
  };
}

const run = createProject();

test("audit starts npm, and names the line", () => {
  const { status, output } = run("internal-mocker audit -- npm test");
  assert.equal(status, 1, output);
  assert.match(output, /^ {2}suite\.mjs:2 {2}1x Date/m);
});

test("sweep hands a date to a suite below npm", () => {
  const statuses = ["2031-01-30", "2031-01-31"].map(
    (day) => run(`internal-mocker sweep --at ${day}T12:00Z -- npm test -- "not on 01-31"`).status,
  );
  assert.deepEqual(statuses, [0, 1]);
});

test("races prints a command that cmd.exe takes", () => {
  const { output } = run('internal-mocker races --runs 1 --delay 900 -- node suite.mjs "two words"');
  assert.match(output, /"order" fails when stat\(suite\.mjs\) at suite\.mjs:3 is slow/);
  const again = run(/repeat +npx (.*)/.exec(output)[1]);
  assert.equal(again.status, 1, again.output);
  assert.match(again.output, /not ok 2 - order/);
});
