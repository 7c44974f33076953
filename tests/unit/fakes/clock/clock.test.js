import assert from "node:assert/strict";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { Cron } from "croner";
import { MockerState } from "internal-mocker";
import {
  clock,
  MockClock,
  MonotonicClock,
  momentsBetween,
  momentsEvery,
  NativeClock,
  trickyMoments,
} from "internal-mocker/clock";
import jwt from "jsonwebtoken";
import { LRUCache } from "lru-cache";
import pRetry from "p-retry";
import { thrownBy } from "../../../support/checks.js";
import { isLimited } from "../../../support/limits.js";
import { testUnlessLimited } from "../../../support/skips.js";

const iso = () => new Date().toISOString();

/** Every clock's reading, in milliseconds. */
function readings() {
  const [seconds, nanoseconds] = process.hrtime();
  return {
    now: Date.now(),
    date: Date.parse(new Date().toISOString()),
    subclass: +new (class extends Date {})(),
    performance: performance.now(),
    hrtime: seconds * 1000 + Math.floor(nanoseconds / 1e6),
    bigint: Number(process.hrtime.bigint() / 1_000_000n),
    uptime: process.uptime() * 1000,
    ...(!isLimited("temporal") && { temporal: Temporal.Now.instant().epochMilliseconds }),
    ...(globalThis.Bun && { bun: Math.floor(Bun.nanoseconds() / 1e6) }),
  };
}

test("every clock stands still, and moves by the same step", async () => {
  clock.freeze("2020-01-01T00:00Z");
  const before = readings();
  await MockerState.real(() => sleep(3));
  assert.deepEqual(readings(), before);
  const start = process.hrtime();
  clock.elapse("1h30m");
  for (const [name, value] of Object.entries(readings())) assert.equal(value - before[name], 5_400_000, name);
  assert.deepEqual(process.hrtime(start), [5400, 0]);
  assert.equal(Date.parse(Date()), Date.now());
  if (globalThis.Bun) Bun.sleepSync(60_000);
  assert.equal(Date.now() - before.now, globalThis.Bun ? 5_460_000 : 5_400_000);
});

test("fractions of a millisecond add up exactly", () => {
  clock.freeze("2024-01-01T00:00:00.000000001Z");
  const start = process.hrtime.bigint();
  clock.elapse("1 microsecond");
  assert.equal(process.hrtime.bigint() - start, 1000n);
  if (!isLimited("temporal")) assert.equal(String(Temporal.Now.instant()), "2024-01-01T00:00:00.000001001Z");
  for (let step = 0; step < 10; step++) clock.elapse(0.1);
  assert.equal(iso(), "2024-01-01T00:00:00.001Z");
});

test("monotonic time never goes back", async () => {
  let last = readings();
  const steps = [
    () => clock.freeze("1990-01-01"),
    () => clock.elapse("1 day"),
    () => clock.rewind("1 year"),
    () => clock.speed(1000),
    () => clock.freeze(0),
    () => clock.do(5, () => clock.elapse("1 day")),
    MockerState.resetState,
    () => clock.elapse("1 day"),
    clock.release,
  ];
  for (const step of steps) {
    step();
    const next = readings();
    for (const name of ["performance", "bigint", "uptime"])
      assert.ok(next[name] >= last[name], `${name} after ${step}`);
    last = next;
  }
  assert.ok(Math.abs(Date.now() - MockerState.real(() => Date.now())) < 60_000);
});

test("from real time, jumpTo gives a running clock with an offset", async () => {
  clock.jumpTo(0);
  await sleep(5);
  assert.ok(Date.now() >= 5 && Date.now() < 60_000);
  assert.equal(clock.speed(), 1);
});

test("do freezes the clock for its function alone, however that ends", async () => {
  MockerState.watch("globalThis", "Date.now");
  assert.equal(clock.do(5, Date.now), 5);
  assert.throws(() => clock.do(6, () => assert.fail(`at ${Date.now()}`)), /at 6/);
  const later = clock.do(7, () => sleep(3).then(Date.now));
  assert.ok(Date.now() > 1e12);
  assert.equal(await later, 7);
  await assert.rejects(
    clock.doNow(async () => assert.fail("inside")),
    /inside/,
  );
  assert.deepEqual(
    MockerState.getTraces("", "Date.now").map(({ mocked }) => mocked),
    [true, true, false, true],
  );
});

test("conditions come before the clock, and the clock satisfies strict", () => {
  clock.freeze(5);
  MockerState.strict(["time"]);
  MockerState.addCondition("globalThis", "Date.now", [], 6, { times: 1 });
  assert.deepEqual([Date.now(), Date.now()], [6, 5]);
});

test("saveState keeps the clock and the zone for resetState", () => {
  clock.freeze(0, { zone: "Asia/Tokyo" });
  MockerState.saveState();
  setTimeout(assert.fail, 1e9);
  clock.elapse("1 day");
  clock.setZone("UTC");
  MockerState.resetState();
  assert.deepEqual([Date.now(), new Date().getHours(), clock.pending()], [0, 9, []]);
});

test("now, fake and onChange read and follow the clock", () => {
  const seen = [];
  const stop = clock.onChange((now, { speed }) => seen.push([now.getTime(), speed]));
  clock.freeze(1000);
  clock.elapse(500);
  stop();
  clock.elapse(500);
  assert.deepEqual(seen, [
    [1000, 0],
    [1500, 0],
  ]);
  assert.deepEqual(
    [clock.now(), clock.now("+1 second"), clock.now("1s"), clock.now(-5), clock.fake("+1 day")].map(Number),
    [2000, 3000, 3000, 1995, 2000],
  );
  clock.speed(2);
  assert.equal(Math.round(clock.fake("+1 hour") / 3_600_000), 2);
});

test("a moment is read as people type it", () => {
  const cases = {
    "2024-06-01": "2024-05-31T22:00:00.000Z",
    "2024/6/1 9:05": "2024-06-01T07:05:00.000Z",
    "  2024-06-01t12:00:00,25  ": "2024-06-01T10:00:00.250Z",
    "2024-06-01 12:00 Z": "2024-06-01T12:00:00.000Z",
    "2024-06-01T12:00:00-03:30": "2024-06-01T15:30:00.000Z",
    "20240601T120000Z": "2024-06-01T12:00:00.000Z",
    "2024-06-01T12:00[Asia/Tokyo]": "2024-06-01T03:00:00.000Z",
    "0050-06-01T00:00Z": "0050-06-01T00:00:00.000Z",
    "2024-10-27 02:30": "2024-10-27T00:30:00.000Z",
    "Sat, 01 Jun 2024 12:00:00 GMT": "2024-06-01T12:00:00.000Z",
    "1 Jun 2024 12:00 EDT": "2024-06-01T16:00:00.000Z",
    "Sat Jun 01 2024 12:00:00 GMT+0100 (British Summer Time)": "2024-06-01T11:00:00.000Z",
    "1 January 2020 00:00": "2019-12-31T23:00:00.000Z",
    "19  OCTOBER 1977 11:00:00pm": "1977-10-19T22:00:00.000Z",
    "June 1st, 2024 at 12 AM": "2024-05-31T22:00:00.000Z",
    NOW: "2024-03-30T11:00:00.000Z",
    Tomorrow: "2024-03-30T23:00:00.000Z",
    "yesterday noon": "2024-03-29T11:00:00.000Z",
    "9pm": "2024-03-30T20:00:00.000Z",
    "+5 hours": "2024-03-30T16:00:00.000Z",
    "+ 1 Day": "2024-03-31T10:00:00.000Z",
    "+24h": "2024-03-31T11:00:00.000Z",
    "3 days ago": "2024-03-27T11:00:00.000Z",
    "-1 month": "2024-02-29T11:00:00.000Z",
    "in an hour": "2024-03-30T12:00:00.000Z",
    "2 weeks from now": "2024-04-13T10:00:00.000Z",
  };
  clock.setZone("europe/berlin");
  for (const [text, expected] of Object.entries(cases)) {
    clock.freeze("2024-03-30 12:00");
    clock.jumpTo(text);
    assert.equal(iso(), expected, text);
  }
});

test("a duration is read as people type it, and its days and months are calendar steps", () => {
  const cases = [
    [1500, "2024-01-31T00:00:01.500Z"],
    ["1h30m", "2024-01-31T01:30:00.000Z"],
    [" 1 HOUR, 2 minutes and 3 Secs ", "2024-01-31T01:02:03.000Z"],
    ["1.5 days", "2024-02-01T12:00:00.000Z"],
    ["1 month", "2024-02-29T00:00:00.000Z"],
    ["P1M3D", "2024-03-03T00:00:00.000Z"],
    ["pt0.5s", "2024-01-31T00:00:00.500Z"],
    ["2 years", "2026-01-31T00:00:00.000Z"],
    ["250ms", "2024-01-31T00:00:00.250Z"],
  ];
  for (const [duration, expected] of cases) {
    clock.freeze("2024-01-31", { zone: "UTC" });
    clock.elapse(duration);
    assert.equal(iso(), expected, String(duration));
  }
});

testUnlessLimited("temporal")("Temporal values are moments and durations", () => {
  clock.setZone("Asia/Tokyo");
  for (const moment of [
    Temporal.Instant.from("2024-05-31T15:00Z"),
    Temporal.PlainDate.from("2024-06-01"),
    Temporal.ZonedDateTime.from("2024-05-31T17:00[Europe/Berlin]"),
  ]) {
    clock.freeze(moment);
    clock.elapse(Temporal.Duration.from({ months: 1, seconds: 1 }));
    assert.equal(iso(), "2024-06-30T15:00:01.000Z");
  }
});

test("bad input names the cause and leaves the clock as it was", () => {
  clock.freeze(5, { zone: "America/New_York" });
  const cases = [
    [() => clock.freeze("01/02/2024", { zone: "UTC" }), /ambiguous/],
    [() => clock.jumpTo("2023-02-30"), /that month has 28 days in 2023/],
    [() => clock.jumpTo("2023-13-01"), /no month "13"/],
    [() => clock.jumpTo("2023-01-01 25:00"), /no such time/],
    [() => clock.jumpTo("2024-03-10 02:30"), /America\/New_York skip that time/],
    [() => clock.jumpTo("Mon, 01 Jun 2024"), /is a saturday/],
    [() => clock.jumpTo("2024-06-01 12:00 IST"), /no single offset/],
    [() => clock.jumpTo(new Date(NaN)), /Invalid Date/],
    [() => clock.jumpTo(9e15), /range of a Date/],
    [() => clock.freeze(0, { zone: "Europe/Pariss" }), /Did you mean "Europe\/Paris"/],
    [() => clock.freeze(0, { speed: -1 }), /can't run backwards/],
    [() => clock.freeze(0, { timer: "auto" }), /Did you mean "timers"/],
    [() => clock.decelerate(0), /the rate/],
    [() => clock.setLocale("not a locale"), /language tag/],
    [() => clock.elapse(-1), /can't be negative/],
    [() => clock.elapse("5 minuts"), /Did you mean "minute"/],
    [() => clock.elapse("500"), /Give it a unit/],
    [() => clock.elapse("300000 years"), /range of a Date/],
    [() => clock.rewind("0.5 months"), /no fixed length/],
  ];
  for (const [fn, message] of cases) {
    const error = thrownBy(fn);
    assert.match(`${error.code} ${error.message}`, new RegExp(`^INVALID_ARGUMENT .*${message.source}`));
    assert.deepEqual([Date.now(), new Date().getHours(), clock.speed()], [5, 19, 0], String(fn));
  }
});

test("the injectable clocks tell time and sleep", async () => {
  const mock = new MockClock("2024-03-30 12:00", "Europe/Berlin");
  await mock.sleep("1 day");
  assert.equal(mock.now().toISOString(), "2024-03-31T10:00:00.000Z");
  clock.freeze(1000, { timers: "auto" });
  const [native, steady] = [new NativeClock(), new MonotonicClock()];
  await native.sleep("1s");
  clock.rewind(500);
  await steady.sleep(1000);
  assert.deepEqual([native.now(), steady.now()].map(Number), [2500, 3000]);
});

test("the generators give month ends, the leap day, clock changes and even steps", () => {
  const labels = trickyMoments({ zones: ["Europe/Berlin", "Asia/Tokyo"] }).map(({ label }) => label);
  for (const label of [
    "leap day, 2024-02-29 00:00:00.000 in Asia/Tokyo",
    "year end, 2024-12-31 23:59:59.999 in Europe/Berlin",
    "month end, 2024-04-30 00:00:00.000 in Europe/Berlin",
    "after the clocks change, 2024-03-31 03:00:00.000 in Europe/Berlin",
    "before the clocks change, 2024-10-27 02:59:59.999 in Europe/Berlin",
  ]) {
    assert.ok(labels.includes(label), label);
  }
  assert.equal(labels.filter((label) => label.includes("clocks change")).length, 4);
  assert.deepEqual(
    trickyMoments({ zones: ["Asia/Tokyo"], dates: ["1 Jan 1970"], times: ["9am"] }).map(Number),
    [0],
  );
  assert.deepEqual([momentsBetween(0, 10, 1), momentsEvery(0, 25, 10)].flat().map(Number), [0, 0, 10, 20]);
  for (const fn of [() => momentsEvery(0, 1, 0), () => momentsBetween(1, 0, 2)])
    assert.throws(fn, { code: "INVALID_ARGUMENT" });
});

test("a jsonwebtoken token expires", () => {
  clock.freeze("2024-01-01");
  const token = jwt.sign({}, "secret", { expiresIn: "1h" });
  clock.elapse("59 minutes");
  jwt.verify(token, "secret");
  clock.elapse("1 minute");
  assert.throws(() => jwt.verify(token, "secret"), { name: "TokenExpiredError" });
});

test("p-retry backs off", async () => {
  clock.freeze(0, { timers: "auto" });
  const attempts = [];
  await assert.rejects(
    pRetry(() => assert.fail(`attempt ${attempts.push(Date.now())}`), { retries: 4 }),
    /attempt 5/,
  );
  assert.deepEqual(attempts, [0, 1000, 3000, 7000, 15_000]);
});

test("an lru-cache entry goes stale", () => {
  clock.freeze();
  const cache = new LRUCache({ max: 1, ttl: 60_000 }).set("key", "value");
  clock.elapse("1 minute");
  assert.equal(cache.get("key"), "value");
  clock.elapse(1);
  assert.equal(cache.get("key"), undefined);
});

test("a croner job runs across a clock change", async () => {
  clock.freeze("2024-03-29 12:00", { zone: "Europe/Berlin" });
  const runs = [];
  const job = new Cron("0 9 * * *", () => runs.push(iso()));
  clock.elapse("3 days");
  job.stop();
  assert.deepEqual(runs, [
    "2024-03-30T08:00:00.000Z",
    "2024-03-31T07:00:00.000Z",
    "2024-04-01T07:00:00.000Z",
  ]);
});

test("a Blob is still no File once the clock has replaced that class", () => {
  clock.freeze(0);
  assert.deepEqual([new Blob([]) instanceof File, new File([], "a") instanceof File], [false, true]);
});
