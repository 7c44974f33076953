import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { json, node, PLAIN, runPrinted } from "../../support/commands.js";
import { inProject } from "../../support/project.js";
import { runtime } from "../../support/runtimes.js";
import { shareOf } from "../../support/shares.js";
import { linuxTest, matrixTest } from "../../support/skips.js";

shareOf(24)("a command that runs none of the suite, or can't run, is an error and never a pass", () =>
  inProject({ "node_modules/cached/cli.js": 'console.log("cache hit");' }, ({ cli }) => {
    for (const name of ["audit", "sweep", "races"]) {
      assert.equal(json(cli, name, ["--", "true"]).error.code, "INTERCEPTION_OFF");
      const cached = json(cli, name, ["--", node.binary, "node_modules/cached/cli.js"]);
      assert.match(cached.error.message, /ran no test, and none of the project's code/);
    }
    assert.match(json(cli, "sweep", ["--", "no-such-command"]).error.message, /Can't run no-such-command/);
  }),
);

shareOf(24)("help and bad usage have their exit codes", () =>
  inProject({}, ({ cli }) => {
    const statuses = [
      ["--help"],
      ["races", "--help"],
      ["audit"],
      ["sweep", "--seeds", "0", "--", "true"],
      ["sweep", "--jobs", "x", "--", "true"],
      ["races", "--slow", "nonsense", "--", "true"],
      ["init", "--nope"],
    ].map((args) => cli(args).status);
    assert.deepEqual(statuses, [0, 0, 2, 2, 2, 2, 2]);
  }),
);

function isRunning(pid) {
  try {
    return !/\) Z/.test(fs.readFileSync(`/proc/${pid}/stat`, "utf8"));
  } catch {
    return false;
  }
}

async function until(holds) {
  for (let tries = 0; !holds(); tries++) {
    assert.ok(tries < 2000, String(holds));
    await sleep(10);
  }
}

linuxTest("a signal ends the suite with all that it has started, and removes the private folder", () =>
  inProject(
    {
      "slow.cjs": `const { pid } = require("node:child_process").spawn("sleep", ["60"]);
        require("node:fs").writeFileSync("pids.tmp", JSON.stringify([process.pid, pid])); require("node:fs").renameSync("pids.tmp", "pids");`,
    },
    async ({ root, options, read }) => {
      const folders = () =>
        fs.readdirSync(path.join(root, ".tmp")).filter((name) => name.startsWith("internal-"));
      const cases = [
        ["SIGINT", 130, "audit"],
        ["SIGTERM", 143, "races"],
        ["SIGHUP", 129, "sweep", "--seed", "1"],
      ];
      for (const [signal, code, ...args] of cases) {
        fs.rmSync(path.join(root, "pids"), { force: true });
        const words = [...runtime.bareRun, "node_modules/internal-mocker/dist/cli.js", ...args];
        const child = spawn(runtime.binary, [...words, "--", node.binary, "slow.cjs"], {
          ...options(),
          stdio: "ignore",
        });
        await until(() => fs.existsSync(path.join(root, "pids")));
        assert.deepEqual(
          folders().map((name) => fs.statSync(path.join(root, ".tmp", name)).mode & 0o777),
          [0o700],
        );
        process.kill(child.pid, signal);
        assert.deepEqual([(await once(child, "close"))[0], folders()], [code, []]);
        await until(() => !JSON.parse(read("pids")).some(isRunning));
      }
    },
  ),
);

matrixTest("any character may stand in the paths of the project, of the temporary folder and of a test", () =>
  inProject({}, ({ root, write, options }) => {
    const odd = `a b'c"d$e#f%20g&é;(h)`;
    write(`${odd}/package.json`, '{ "type": "module" }');
    write(
      `${odd}/it's $a.test.js`,
      'import { test } from "node:test"; test("year", () => { if (new Date().getFullYear() === 2040) throw new Error("2040"); });',
    );
    fs.renameSync(path.join(root, "node_modules"), path.join(root, odd, "node_modules"));
    const cwd = path.join(root, odd);
    const given = { ...options({ TMPDIR: cwd }), cwd };
    const suite = `'${PLAIN.join("' '")}' "./it's \\$a.test.js"`;
    const audit = runPrinted(`npx internal-mocker audit -- ${suite}`, given);
    assert.match(audit.output, /^ {2}it's \$a\.test\.js:1 {2}1x Date$/m);
    const statuses = ["2039-01-01", "2040-01-01"].map(
      (day) => runPrinted(`npx internal-mocker sweep --at ${day} -- ${suite}`, given).status,
    );
    assert.deepEqual(statuses, [0, 1]);
  }),
);
