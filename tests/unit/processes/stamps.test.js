import assert from "node:assert/strict";
import { test } from "node:test";
import { clock } from "internal-mocker/clock";

test("a stamp carries the time in a message", async () => {
  const real = clock.stamp();
  const stamp = clock.do(1500, clock.stamp, { zone: "Asia/Tokyo" });
  assert.equal(stamp, '{"version":1,"time":"1.500000","zone":"Asia/Tokyo"}');
  const read = () =>
    new Promise((resolve) => setTimeout(() => resolve([Date.now(), new Date().getHours()]), 1));
  assert.deepEqual(await clock.withStamp(stamp, read), [1500, 9]);
  for (const none of [real, undefined]) assert.ok(clock.withStamp(none, Date.now) > 1e12);
  for (const [text, message] of [
    ["1500", /has no version/],
    [stamp.replace(":1,", ":2,"), /format 2/],
    [stamp.replace("Tokyo", "X"), /zone or a locale/],
  ]) {
    assert.throws(() => clock.withStamp(text, assert.fail), { code: "INVALID_ARGUMENT", message });
  }
});
