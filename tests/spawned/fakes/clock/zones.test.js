import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { test } from "node:test";
import fc from "fast-check";
import { clock, trickyMoments } from "internal-mocker/clock";
import { localTimes } from "../../../fixtures/local-times.js";
import { seeded } from "../../../support/checks.js";
import { checkout, inProject } from "../../../support/project.js";
import { runtime } from "../../../support/runtimes.js";

const ZONES = [
  "America/New_York",
  "Europe/Berlin",
  "Europe/London",
  "Australia/Lord_Howe",
  "Asia/Tehran",
  "America/St_Johns",
  "America/Sao_Paulo",
  "Pacific/Apia",
  "Pacific/Chatham",
  "Africa/Casablanca",
  "Africa/Monrovia",
  "UTC",
];

function inChild(instants, env) {
  const args = [...runtime.bareRun, `${checkout}tests/fixtures/local-times.js`];
  return JSON.parse(
    execFileSync(runtime.binary, args, {
      env: { ...process.env, INSTANTS: JSON.stringify(instants), ...env },
      encoding: "utf8",
    }),
  );
}

function assertSame(actual, expected) {
  assert.equal(actual.length, expected.length);
  for (const [index, row] of expected.entries()) assert.deepEqual(actual[index], row);
}

for (const zone of ZONES) {
  test(`Date and Intl under ${zone} agree with a process that was started there`, () => {
    const changes = trickyMoments({ zones: [zone], times: ["00:00"] }).flatMap((moment) =>
      [-3_600_000, 0, 1_800_000].map((step) => +moment + step),
    );
    const anyYear = fc.sample(fc.integer({ min: -4e12, max: 4e12 }), seeded(40));
    // Samoa skipped a whole day, and Brazil's clocks changed at midnight.
    const instants = [...changes, ...anyYear, 0, -1, Date.UTC(2011, 11, 30, 9), Date.UTC(2017, 9, 15, 12)];
    clock.setZone(zone);
    assertSame(localTimes(instants), inChild(instants, { TZ: zone }));
  });
}

test("the zone can be set inside a worker thread", () =>
  inProject(
    {
      "worker.js": `import "internal-mocker/register"; import { clock } from "internal-mocker/clock";
        import { parentPort } from "node:worker_threads";
        clock.freeze(0, { zone: "Asia/Tokyo" });
        parentPort.postMessage(new Date().getHours());`,
      "main.js": `import { Worker } from "node:worker_threads"; import { once } from "node:events";
        const worker = new Worker(new URL("./worker.js", import.meta.url));
        console.log(String([await once(worker, "message"), new Date(0).getHours()]));
        await worker.terminate();`,
    },
    ({ run }) => assert.equal(run([...runtime.run(), "main.js"], { env: { TZ: "UTC" } }).output, "9,0\n"),
  ));

test("the environment sets the date, the zone and the locale, and leaves timers real", () =>
  inProject(
    {
      "setup.js": 'import "internal-mocker/register"; import "internal-mocker/clock";',
      "main.js": "setTimeout(() => console.log(new Date().toISOString(), new Date().toLocaleString()), 5);",
    },
    ({ run }) => {
      const env = {
        INTERNAL_MOCKER_NOW: "2024-02-29 23:30",
        INTERNAL_MOCKER_ZONE: "Asia/Tokyo",
        INTERNAL_MOCKER_LOCALE: "de-DE",
      };
      const own = [...runtime.bareRun, runtime.preloadFlag, "./setup.js"];
      for (const flags of [runtime.run(), own]) {
        assert.equal(
          run([...flags, "main.js"], { env }).output,
          "2024-02-29T14:30:00.000Z 29.2.2024, 23:30:00\n",
        );
      }
      const { status, output } = run([...runtime.run(), "main.js"], {
        env: { INTERNAL_MOCKER_NOW: "01/02/2024" },
      });
      assert.notEqual(status, 0);
      assert.match(output, /INTERNAL_MOCKER_NOW: .*ambiguous/);
    },
  ));
