import assert from "node:assert/strict";
import { exec, execFileSync, spawnSync } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import fs from "node:fs";
import { test } from "node:test";
import { promisify } from "node:util";
import { Worker } from "node:worker_threads";
import { fails, MockerState, sequence } from "internal-mocker";
import { children } from "internal-mocker/children";
import { clock } from "internal-mocker/clock";
import { hosts } from "internal-mocker/dns";
import { files } from "internal-mocker/fs";
import { random } from "internal-mocker/random";
import { assertPassed } from "../../support/checks.js";
import { fixture } from "../../support/fixtures.js";
import { checkout, inFolder, inProject } from "../../support/project.js";
import { families, runtime } from "../../support/runtimes.js";
import { withService } from "../../support/servers.js";
import { matrixTest } from "../../support/skips.js";

const SCRIPT = `${checkout}tests/fixtures/world.js`;

/** Sets a world up, and returns what the script sees in it. */
function arrange() {
  children.inherit();
  clock.freeze("2024-02-29 23:30", { zone: "Asia/Tokyo" });
  clock.setLocale("de-DE");
  random.seed(5);
  // A name that the system knows too, so that a child which inherits nothing still sends no query.
  hosts.set({ localhost: "192.0.2.1" });
  MockerState.addCondition("node:os", "hostname", [], "older");
  MockerState.addCondition("node:os", "hostname", [], "'; $(newer) \"");
  MockerState.addCondition("node:fs", "readFileSync", [/app\.json$/], Buffer.from([1, 255]), {
    from: "fixtures",
  });
  MockerState.addCondition("node:fs", "readFileSync", ["/etc/secret"], fails("EACCES"));
  return ["29.2.2024, 23:30:00", MockerState.scope(randomUUID), "192.0.2.1", "'; $(newer) \"", "EACCES"];
}

for (const on of families) {
  const check = on.family === runtime.family ? test : matrixTest;
  check(
    `a ${on.family} child inherits the clock, zone, locale, seed, hosts and conditions, also through a shell`,
    async () => {
      const expected = arrange();
      const args = [...on.bareRun, SCRIPT];
      assert.deepEqual(JSON.parse(execFileSync(on.binary, args, { cwd: "/" })), expected);
      assert.deepEqual(
        JSON.parse((await promisify(exec)([on.binary, ...args].map((word) => `'${word}'`).join(" "))).stdout),
        expected,
      );
      const native = globalThis.Deno
        ? new Deno.Command(on.binary, { args }).outputSync()
        : globalThis.Bun?.spawnSync([on.binary, ...args]);
      if (native) assert.deepEqual(JSON.parse(Buffer.from(native.stdout)), expected);
    },
  );
}

test("a worker thread inherits the same", async () => {
  const expected = arrange();
  const worker = new Worker(SCRIPT);
  assert.deepEqual((await once(worker, "message").finally(() => worker.terminate()))[0], expected);
});

test("without the call a child inherits nothing", () => {
  clock.freeze(0);
  assert.notEqual(
    JSON.parse(execFileSync(runtime.binary, [...runtime.bareRun, SCRIPT]))[0],
    new Date().toLocaleString(),
  );
});

test("what can't be carried is an error that names it", () => {
  const cases = [
    [
      () => MockerState.addCondition("node:os", "type", [], () => "x"),
      /the condition node:os type\(\) from spawned\/processes\/children\.test\.js/,
    ],
    [() => MockerState.addCondition("node:os", "type", [], sequence("a", "b")), /a sequence/],
    [() => MockerState.addCondition("node:os", "type", [], "x".repeat(200_000)), /can be handed 120000/],
    [() => files.mount({ "/virtual/big": "x".repeat(200_000) }), /virtual files take \d+ bytes/],
  ];
  children.inherit();
  for (const [arrangeOne, message] of cases) {
    MockerState.scope(() => {
      arrangeOne();
      assert.throws(() => [spawnSync("true")], { code: "UNSUPPORTED", message });
    });
  }
});

matrixTest("a Deno child that may not read the world names the permission", () => {
  children.inherit();
  const args = ["run", "--deny-env", SCRIPT];
  assert.match(
    String(spawnSync("env", [families[1].binary, ...args]).stderr),
    /--allow-env=INTERNAL_MOCKER_WORLD/,
  );
});

test("a server that is already running follows each change of a shared clock, until it is stopped", () =>
  inFolder((root) =>
    withService(runtime, { INTERNAL_MOCKER_CLOCK_FILE: `${root}/clock.json`, TZ: "UTC" }, async (origin) => {
      const ask = async () => (await (await fetch(origin)).json())[0];
      assert.ok((await ask())[0] > 1e12);
      const stop = clock.share(`${root}/clock.json`);
      clock.freeze(0, { zone: "Asia/Tokyo" });
      for (let step = 1; step <= 20; step++) {
        clock.elapse(1000);
        assert.deepEqual(await ask(), [step * 1000, -540]);
      }
      await clock.do(5, async () => assert.equal((await ask())[0], 5));
      assert.equal((await ask())[0], 20_000);
      stop();
      const [now, offset] = await ask();
      assert.deepEqual([now > 1e12, offset, fs.readdirSync(root)], [true, 0, ["clock.json"]]);
    }),
  ));

test("a shared file goes back when a test ends, replaces no other file, and is a clear error if it is damaged", () =>
  inProject(
    {
      "damaged.json": '{"version":1,"ti',
      "main.js": "",
      "a.test.js": fixture("processes/children/shared-file.js"),
    },
    ({ run }) => {
      assertPassed(run(runtime.test()));
      assert.match(
        run([...runtime.run(), "main.js"], { env: { INTERNAL_MOCKER_CLOCK_FILE: "damaged.json" } }).output,
        /The clock file damaged\.json isn't valid JSON/,
      );
    },
  ));
