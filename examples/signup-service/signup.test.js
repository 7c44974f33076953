import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { resolveMx } from "node:dns/promises";
import path from "node:path";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { fails, Mocker, MockerState, mock, sequence } from "internal-mocker";
import { signUp } from "./signup.js";

const ID = "00000000-0000-4000-8000-000000000001";
const config = { folder: "/var/users", retries: 2, pauseMs: 60_000, tokenHours: 24 };
const servers = [
  { exchange: "backup.example.test", priority: 20 },
  { exchange: "mx.example.test", priority: 10 },
];

const mocks = [
  {
    module: "node:fs",
    name: "readFileSync",
    arguments: ["/etc/signup.json"],
    result: JSON.stringify(config),
  },
  { module: "node:crypto", name: "randomUUID", result: ID },
  { module: "node:dns/promises", name: "resolveMx", result: servers },
  { module: "node:timers/promises", name: "setTimeout", result: undefined },
  { module: "node:crypto", name: "randomBytes", result: Buffer.from("c0ffee00", "hex") },
  { module: "node:fs", name: "writeFile", arguments: [/^\/var\/users\//], result: undefined },
];
new Mocker().load(mocks);

function printTraces() {
  const calls = mocks.flatMap(({ module, name }) =>
    MockerState.getTraces(module, name).map((call) => ({ name, ...call })),
  );
  for (const call of calls.sort((a, b) => a.order - b.order)) {
    const outcome = call.error ? call.error.code : String(JSON.stringify(call.result)).slice(0, 44);
    const [{ file, line }] = call.trace;
    console.log(`  ${call.name}(${call.arguments[0] ?? ""}) -> ${outcome}  [${path.basename(file)}:${line}]`);
  }
}

test("a sign-up outlasts a DNS timeout, without the minute's pause", async () => {
  MockerState.addCondition(
    "node:dns/promises",
    "resolveMx",
    ["example.test"],
    sequence(fails("ETIMEOUT"), servers),
  );
  MockerState.addCondition("globalThis", "Date.now", [], Date.UTC(2030, 0, 1), { from: "signup.js" });

  const user = await signUp("new@example.test");

  console.log(user);
  printTraces();
  assert.deepEqual(user, {
    id: ID,
    email: "new@example.test",
    mailServer: "mx.example.test",
    token: "c0ffee00",
    expires: "2030-01-02T00:00:00.000Z",
  });
  assert.deepEqual(MockerState.getTraces("node:timers/promises", "setTimeout")[0].arguments, [60_000]);
  assert.equal(MockerState.getTraces("node:fs", "writeFile")[0].arguments[0], `/var/users/${ID}.json`);
});

test("a full disk fails the sign-up", async () => {
  MockerState.addCondition("node:fs", "writeFile", [], fails("ENOSPC"));
  await assert.rejects(signUp("new@example.test"), { code: "ENOSPC", path: `/var/users/${ID}.json` });
});

test("mock() takes the imported function itself: a sign-up gives up after its retries", async () => {
  mock(resolveMx).whenCalledWith("down.test").answers(fails("ETIMEOUT"));
  mock(sleep).mockResolvedValue();

  await assert.rejects(signUp("new@down.test"), { code: "ETIMEOUT" });

  console.log("resolveMx was called with", mock(resolveMx).mock.calls);
  assert.equal(mock(resolveMx).mock.calls.length, 1 + config.retries);
  assert.deepEqual(mock(sleep).mock.lastCall, [60_000]);
});
