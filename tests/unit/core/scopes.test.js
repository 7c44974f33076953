import assert from "node:assert/strict";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import fs from "node:fs";
import http from "node:http";
import os from "node:os";
import { test } from "node:test";
import { MockerState, sequence } from "internal-mocker";
import { id } from "../../fixtures/other-ids.js";

for (const round of ["first", "second"]) {
  test(`a mocked test shares its subject with an unmocked one (${round})`, () => {
    MockerState.addCondition("node:crypto", "randomUUID", [], "mocked");
    assert.equal(id(), "mocked");
  });
  test(`an unmocked test shares its subject with a mocked one (${round})`, () =>
    assert.match(id(), /^[\da-f-]{36}$/));
}

test("a subtest sees its parent's conditions, and the parent still has them afterwards", async (t) => {
  const handle = MockerState.addCondition("node:os", "type", [], sequence("parent", "again"));
  await t.test("child", () => {
    assert.equal(os.type(), "parent");
    handle.remove();
    assert.notEqual(os.type(), "again");
    MockerState.addCondition("node:os", "type", [], "child");
  });
  MockerState.verify();
  assert.equal(os.type(), "parent");
});

test("scope returns what its function returns, and its state ends with it", async () => {
  MockerState.addCondition("node:os", "type", [], "outer");
  const inner = () => {
    MockerState.addCondition("node:os", "arch", [], "inner");
    return `${os.type()} ${os.arch()}`;
  };
  assert.equal(MockerState.scope(inner), "outer inner");
  assert.equal(await MockerState.scope(async () => inner()), "outer inner");
  assert.throws(() => MockerState.scope(() => assert.fail(inner())), /outer inner/);
  assert.notEqual(os.arch(), "inner");
  assert.equal(MockerState.callCount("node:os", "type"), 0);
});

test("1,000 overlapping scopes see nothing of each other, through awaits, timers, streams and I/O", async () => {
  const hops = [
    (next) => Promise.resolve().then(next),
    (next) => setTimeout(next, 1),
    (next) => setImmediate(next),
    (next) => process.nextTick(next),
    (next) => fs.stat(import.meta.filename, next),
    (next) => fs.promises.stat(import.meta.filename).then(next),
  ];
  const stream = (next) => fs.createReadStream(import.meta.filename, { end: 1 }).once("data", next);
  const run = async (_, index) =>
    MockerState.scope(async () => {
      MockerState.addCondition("node:crypto", "randomUUID", [], `id ${index}`);
      const seen = [];
      for (const hop of index % 10 === 0 ? [...hops, stream] : hops) {
        seen.push(await new Promise((resolve) => hop(() => resolve(randomUUID()))));
      }
      assert.deepEqual(new Set(seen), new Set([`id ${index}`]));
      assert.deepEqual(
        MockerState.getTraces("node:crypto", "randomUUID").map(({ result }) => result),
        seen,
      );
    });
  await Promise.all(Array.from({ length: 1000 }, run));
  assert.doesNotMatch(randomUUID(), /^id/);
});

test("a scope follows a socket's callbacks, and work that its function doesn't wait for", async () => {
  const server = http.createServer((_, response) => response.end("x")).listen(0, "127.0.0.1");
  await once(server, "listening");
  const ask = (name) =>
    new Promise((resolve) =>
      MockerState.scope(() => {
        MockerState.addCondition("node:os", "type", [], name);
        http.get({ host: "127.0.0.1", port: server.address().port, agent: false }, (response) =>
          response.resume().on("end", () => resolve(os.type())),
        );
      }),
    );
  const answers = await Promise.all(["a", "b"].map(ask)).finally(() => server.close());
  assert.deepEqual(answers, ["a", "b"]);
});
