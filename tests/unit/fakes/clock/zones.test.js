import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import fc from "fast-check";
import { MockerState } from "internal-mocker";
import { clock, trickyMoments } from "internal-mocker/clock";
import { localTimes } from "../../../fixtures/local-times.js";
import { seeded } from "../../../support/checks.js";
import { isLimited } from "../../../support/limits.js";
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

for (const locale of ["de-DE", "sv-SE", "tr-TR"]) {
  test(`the locale ${locale} is the default of Intl and of the toLocale methods`, () => {
    clock.setLocale(locale.replace("-", "_").toLowerCase());
    clock.setZone("Asia/Tokyo");
    const [[used], texts, , , row] = localTimes([1.72e12]);
    const date = new Date(1.72e12);
    assert.equal(used, locale);
    assert.deepEqual(texts.slice(0, 5), [
      (1234.5).toLocaleString(locale),
      12345n.toLocaleString(locale),
      (1.5).toLocaleString(locale),
      "ä".localeCompare("z", locale),
      "i".toLocaleUpperCase(locale),
    ]);
    assert.equal(
      row[7],
      MockerState.real(() => date.toLocaleString(locale, { timeZone: "Asia/Tokyo" })),
    );
    assert.equal((1.5).toLocaleString("en-US"), "1.5");
  });
}

test("one instant under a fake zone is the same local time in Date, Intl and Temporal.Now", () => {
  const madeBefore = new Intl.DateTimeFormat("en-GB", { timeStyle: "short", timeZone: "Asia/Kolkata" });
  clock.freeze("2024-06-01T00:00Z", { zone: "Asia/Kolkata" });
  const format = new Intl.DateTimeFormat("en-GB", { timeStyle: "short" });
  const times = [
    new Date().toTimeString(),
    Date().slice(16),
    format.format(),
    format
      .formatToParts()
      .map(({ value }) => value)
      .join(""),
    madeBefore.format(),
  ];
  if (!isLimited("temporal"))
    times.push(String(Temporal.Now.plainTimeISO()), String(Temporal.Now.zonedDateTimeISO()).slice(11));
  assert.deepEqual(new Set(times.map((text) => text.slice(0, 5))), new Set(["05:30"]));
});

test("overlapping scopes each keep their time, zone and locale, and outside all is real", async () => {
  const before = [new Date(0).getHours(), (1.5).toLocaleString()];
  const run = (moment, zone, locale) =>
    MockerState.scope(async () => {
      clock.freeze(moment, { zone, timers: "real" });
      clock.setLocale(locale);
      MockerState.watch("node:crypto", "randomUUID");
      await sleep(2);
      crypto.randomUUID();
      await sleep(2);
      return [
        Date.now(),
        new Date().getHours(),
        (1.5).toLocaleString(),
        MockerState.callCount("node:crypto", "randomUUID"),
      ];
    });
  const both = Promise.all([run(0, "Asia/Tokyo", "de"), run(1000, "America/Lima", "en")]);
  assert.ok(Date.now() > 1e12);
  assert.deepEqual(await both, [
    [0, 9, "1,5", 1],
    [1000, 19, "1.5", 1],
  ]);
  assert.deepEqual([new Date(0).getHours(), (1.5).toLocaleString()], before);
});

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
