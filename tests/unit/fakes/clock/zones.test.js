import assert from "node:assert/strict";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { MockerState } from "internal-mocker";
import { clock } from "internal-mocker/clock";
import { localTimes } from "../../../fixtures/local-times.js";
import { isLimited } from "../../../support/limits.js";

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
