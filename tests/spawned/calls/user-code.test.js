import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import crypto from "node:crypto";
import dns from "node:dns/promises";
import fs from "node:fs";
import os from "node:os";
import { test } from "node:test";
import { setInterval as every, setTimeout as sleep } from "node:timers/promises";
import { containing, MockerState, where } from "internal-mocker";
import { children } from "internal-mocker/children";
import { clock, trickyMoments } from "internal-mocker/clock";
import { hosts } from "internal-mocker/dns";
import { forwardClock, withClock } from "internal-mocker/http";
import { random } from "internal-mocker/random";

/** Each hands code of the user's to a fake. `ran` is that code: it returns its argument. */
const CASES = {
  "a predicate": (ran) => {
    MockerState.addCondition("node:os", "getPriority", [where(ran)], 7);
    assert.equal(os.getPriority(1), 7);
  },
  "a predicate for a path": (ran) => {
    MockerState.addCondition("node:fs", "existsSync", [{ asymmetricMatch: ran }], true);
    assert.equal(fs.existsSync("/no/such/file"), true);
  },
  "a getter of a matched argument": (ran, getter) => {
    MockerState.addCondition("node:os", "userInfo", [containing({ encoding: "utf8" })], ran.name);
    os.userInfo(getter("encoding", "utf8"));
  },
  "a getter that shapes a result": (_, getter) => {
    MockerState.addCondition("node:fs", "readFileSync", ["/a"], "text");
    assert.equal(fs.readFileSync("/a", getter("encoding", "utf8")), "text");
  },
  "a condition's options": (_, getter) =>
    MockerState.addCondition("node:os", "type", [], "a", getter("times", 1)),
  "the clock's options": (_, getter) => clock.freeze(0, Object.create(getter("speed", 0))),
  "a generator's options": (_, getter) => trickyMoments(getter("zones", ["UTC"])),
  "a date's subclass": (ran) => clock.jumpTo(Object.assign(new Date(), { getTime: () => ran(5) })),
  "a listener of the clock": (ran) => {
    clock.onChange(ran);
    clock.elapse(1);
    clock.do(5, () => {});
  },
  "a timer's delay": (ran) => setTimeout(() => {}, { valueOf: () => ran(5) }),
  "a timer's callback, fired by a predicate": (ran) => {
    setTimeout(ran, 1);
    MockerState.addCondition("node:os", "getPriority", [where(() => clock.elapse(1))], 7);
    os.getPriority(1);
  },
  "a handle's proxy": (ran) =>
    clearTimeout(
      new Proxy(
        setTimeout(() => {}, 1),
        { get: (handle, key) => ran(handle[key]) },
      ),
    ),
  "a sleep's options": (_, getter) => void sleep(1, 0, getter("ref", true)),
  "an interval's options": (_, getter) => void every(1, 0, getter("ref", true)),
  "a signal's method": (ran) =>
    void sleep(1, 0, { signal: Object.assign(new AbortController().signal, { addEventListener: ran }) }),
  "an earlier hrtime": (ran) => process.hrtime(Object.defineProperty([0, 0], 0, { get: () => ran(0) })),
  "a mark's options": (_, getter) => performance.mark("a", getter("detail", 1)),
  "a file's parts": (ran) => new File([{ toString: () => ran("a") }], "a"),
  "a buffer's length": (ran) =>
    crypto.randomFillSync(Object.defineProperty(new Uint8Array(2), "byteLength", { get: () => ran(2) })),
  "a table of hosts": (_, getter) => hosts.set(getter("a.test", "192.0.2.1")),
  "a record": (_, getter) =>
    hosts.set({ "a.test": [Object.assign(getter("address", "192.0.2.1"), { type: "A" })] }),
  "a lookup's family": (_, getter) => dns.lookup("api.test", getter("family", 4)),
  "a lookup's form": (_, getter) => dns.lookup("api.test", getter("all", true)),
  "a query's options": (_, getter) => dns.resolve4("api.test", getter("ttl", true)),
  "an origin": (ran) => forwardClock([{ toString: () => ran("http://127.0.0.1:1") }]),
  "a request's headers": (ran) => withClock(() => {})({ headers: { get: () => ran(null) } }),
  "a child's options": (_, getter) => {
    children.inherit();
    spawnSync("true", getter("cwd", "/"));
  },
  "a result that is handed down": (_, getter) => {
    MockerState.addCondition("node:os", "userInfo", [], getter("username", "a"));
    children.inherit();
  },
  "a child's environment": (_, getter) => {
    children.inherit();
    spawnSync("/bin/sh", ["-c", ":"], { env: getter("NAME", "a") });
  },
};

for (const [name, act] of Object.entries(CASES)) {
  test(`mocks are in force for ${name}`, async () => {
    MockerState.addCondition("node:os", "hostname", [], "mocked");
    clock.freeze(0);
    random.seed(1);
    hosts.set({ "api.test": "192.0.2.1" });
    const seen = new Set();
    const ran = (value) => seen.add(os.hostname()) && value;
    await act(ran, (key, value) =>
      Object.defineProperty({}, key, { get: () => ran(value), enumerable: true }),
    );
    assert.deepEqual([...seen], ["mocked"]);
  });
}
