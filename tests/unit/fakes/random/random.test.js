import assert from "node:assert/strict";
import crypto from "node:crypto";
import { test } from "node:test";
import { promisify } from "node:util";
import { MockerState } from "internal-mocker";
import { clock } from "internal-mocker/clock";
import { random } from "internal-mocker/random";
import { v4, validate, version } from "uuid";
import { fieldsOf, thrownBy } from "../../../support/checks.js";

const PINNED = [
  [0.2560573799611775, "7b621fa2-3567-4f65-bac5-f8d4120ffa23", "3e3e81dc75", 725352229],
  [0.6258195505404424, "4e6b6294-baf6-46f9-91b6-45934d694e45", "50458431cd", 901132230],
];
const PINNED_TEXT = "afd08111-13aa-4992-8922-ca6adaf6efae";
const PINNED_V7 = "01234567-89ab-705a-b2e1-c23eda5d7baf";
const savedAtLoad = Math.random;
const hex = (bytes) => Buffer.from(bytes).toString("hex");
const draws = () => [Math.random(), crypto.randomUUID(), hex(crypto.randomBytes(5)), crypto.randomInt(1e9)];

test("a seed gives these values on every runtime and in every release", () => {
  random.seed(42);
  assert.deepEqual([draws(), draws()], PINNED);
  random.seed("a text");
  assert.equal(crypto.randomUUID(), PINNED_TEXT);
});

test("seeding again repeats the draws, through a reference that was saved at load time too", () => {
  const seed = random.seed();
  const first = [savedAtLoad(), ...draws()];
  random.seed(String(seed));
  assert.deepEqual([Math.random(), ...draws()], first);
  random.seed(seed);
  random.release();
  assert.notEqual(Math.random(), first[0]);
});

test("every calling form draws the same bytes", async () => {
  const forms = [
    () => crypto.randomBytes(8),
    () => promisify(crypto.randomBytes)(8),
    () => crypto.randomFillSync(Buffer.alloc(8)),
    () => crypto.randomFillSync(new ArrayBuffer(8)),
    () => crypto.randomFillSync(Buffer.alloc(12), 2, 8).subarray(2, 10),
    () => promisify(crypto.randomFill)(Buffer.alloc(10), 2).then((bytes) => bytes.subarray(2)),
    () => crypto.getRandomValues(new Uint8Array(8)),
    () => globalThis.crypto.getRandomValues(new Uint32Array(2)).buffer,
    () => crypto.webcrypto.getRandomValues(new Uint8Array(new ArrayBuffer(9), 1)),
  ];
  const results = [];
  for (const form of forms) {
    random.seed(1);
    results.push(hex(await form()));
  }
  assert.equal(new Set(results).size, 1, String(results));
  const padded = crypto.randomFillSync(Buffer.alloc(12), 2, 8);
  assert.equal(hex([...padded.subarray(0, 2), ...padded.subarray(10)]), "00000000");
  random.seed(1);
  const number = crypto.randomInt(5, 1e6);
  random.seed(1);
  assert.equal(await promisify(crypto.randomInt)(5, 1e6), number);
});

test("drawing from Math.random doesn't shift the UUIDs, which are valid", () => {
  random.seed(7);
  const ids = Array.from({ length: 200 }, () => v4());
  random.seed(7);
  for (const id of ids) {
    Math.random();
    crypto.randomBytes(3);
    assert.deepEqual([crypto.randomUUID(), validate(id), version(id)], [id, true, 4]);
  }
  assert.equal(new Set(ids).size, ids.length);
});

test("randomInt and Math.random are spread evenly", () => {
  random.seed(3);
  for (const draw of [
    () => crypto.randomInt(-3, 3) + 3,
    () => Math.floor(Math.random() * 6),
    () => Math.floor(crypto.randomInt(6 * 2 ** 45) / 2 ** 45),
  ]) {
    const counts = Array(6).fill(0);
    for (let count = 0; count < 6000; count++) counts[draw()]++;
    // The 99.9th percentile of chi-squared with five degrees of freedom.
    assert.ok(counts.reduce((sum, count) => sum + (count - 1000) ** 2 / 1000, 0) < 20.5, String(counts));
  }
});

test("bad arguments fail as the real ones do, and draw nothing", () => {
  const calls = [
    () => crypto.randomBytes(-1),
    () => crypto.randomInt(5, 5),
    () => crypto.randomInt(0.5),
    () => crypto.randomFillSync(Buffer.alloc(1), 2),
    () => crypto.randomFill(Buffer.alloc(1)),
    () => crypto.getRandomValues(new Float32Array(1)),
  ];
  const real = calls.map((call) => fieldsOf(thrownBy(call)));
  random.seed(42);
  assert.deepEqual(
    calls.map((call) => fieldsOf(thrownBy(call))),
    real,
  );
  assert.deepEqual(draws(), PINNED[0]);
  assert.throws(() => random.seed({}), { code: "INVALID_ARGUMENT" });
});

test("a scope draws from its own copy, conditions come first, and draws are traced", () => {
  random.seed(42);
  assert.deepEqual(MockerState.scope(draws), PINNED[0]);
  MockerState.addCondition("globalThis", "Math.random", [], 2, { times: 1 });
  assert.deepEqual([Math.random(), Math.random()], [2, PINNED[0][0]]);
  assert.deepEqual(
    MockerState.getTraces("", "Math.random").map(({ mocked }) => mocked),
    [true, true],
  );
});

test("key generation keeps real randomness", async () => {
  const keys = async () => {
    random.seed(1);
    const web = await crypto.subtle.generateKey({ name: "AES-GCM", length: 128 }, true, ["encrypt"]);
    return [
      crypto.generateKeySync("hmac", { length: 128 }).export(),
      crypto.generateKeyPairSync("ed25519").publicKey.export({ type: "spki", format: "der" }),
      await crypto.subtle.exportKey("raw", web),
    ].map(hex);
  };
  assert.equal(new Set([...(await keys()), ...(await keys())]).size, 6);
});

test("version 7 UUIDs take the clock's time and the seed's bits, sort as they were made, and shift no other draw", () => {
  for (const draw of [crypto.randomUUIDv7, globalThis.Bun?.randomUUIDv7].filter(Boolean)) {
    MockerState.scope(() => {
      clock.freeze(0x0123_4567_89ab);
      const unseeded = Array.from({ length: 5000 }, () => draw());
      random.seed(42);
      const seeded = Array.from({ length: 5000 }, () => draw());
      assert.equal(seeded[0], PINNED_V7);
      for (const ids of [unseeded, seeded]) {
        assert.deepEqual([...new Set(ids)].sort(), ids);
        assert.ok(ids.every((id) => id.startsWith("01234567-89ab-7") && validate(id)));
      }
      assert.deepEqual(draws(), PINNED[0]);
    });
  }
  clock.freeze(0x0123_4567_89ab);
  for (const encoding of globalThis.Bun ? ["base64", "base64url", "buffer"] : []) {
    random.seed(42);
    assert.equal(hex(Buffer.from(Bun.randomUUIDv7(encoding), encoding)), PINNED_V7.replaceAll("-", ""));
    assert.match(Bun.randomUUIDv7("hex", 5), /^00000000-0005-7/);
  }
  random.seed(42);
  assert.deepEqual(draws(), PINNED[0]);
});
