import assert from "node:assert/strict";
import childProcess from "node:child_process";
import crypto from "node:crypto";
import dns from "node:dns";
import { once } from "node:events";
import fs from "node:fs";
import http from "node:http";
import os from "node:os";
import { pipeline } from "node:stream/promises";
import { test } from "node:test";
import timers from "node:timers";
import { promisify } from "node:util";
import { MockerState } from "internal-mocker";
import { inFolder } from "../../support/project.js";

test("a factory can be called with new, as old code does", async () => {
  const { createHash } = await import("node:crypto");
  const digest = () => new createHash("md5").update("a").digest("hex");
  assert.equal(digest(), createHash("md5").update("a").digest("hex"));
  MockerState.watch("node:crypto", "createHash");
  assert.deepEqual([digest().length, MockerState.callCount("node:crypto", "createHash")], [32, 1]);
});

test("spawn can be called with new, and a mock of it sees its this and its arguments", async () => {
  const child = new childProcess.spawn("internal-mocker-no-such-command");
  assert.equal(await new Promise((resolve) => child.on("error", ({ code }) => resolve(code))), "ENOENT");
  MockerState.addCondition("node:child_process", "spawn", [], function (...args) {
    return { isOnModule: this === childProcess, args };
  });
  assert.deepEqual(childProcess.spawn("a"), { isOnModule: true, args: ["a"] });
  assert.deepEqual(new childProcess.spawn("b").args, ["b"]);
});

test("a function of os that is used as a text or a number gives its mock's answer", () => {
  const real = os.release();
  MockerState.addCondition("node:os", "hostname", [], "mocked");
  MockerState.addCondition("node:os", "totalmem", [], 5);
  MockerState.watch("node:os", "release");
  assert.deepEqual([`${os.hostname}`, +os.totalmem, `${os.release}`], ["mocked", 5, real]);
});

test("a mocked function that returns nothing can be called with new", async () => {
  MockerState.addCondition("node:fs", "readFile", ["/absent"], "mocked");
  assert.equal(
    await new Promise((resolve) => new fs.readFile("/absent", "utf8", (_, text) => resolve(text))),
    "mocked",
  );
});

test("Date can be called, constructed and subclassed, idle or watched", () => {
  class Deadline extends Date {}
  for (const prepare of [() => {}, () => MockerState.watch("globalThis", "Date")]) {
    prepare();
    assert.equal(typeof Date(), "string");
    assert.equal(new Date(5).constructor, Date);
    assert.ok(new Deadline(5) instanceof Deadline && new Deadline(5) instanceof Date);
    assert.equal(new Deadline(5).getTime(), 5);
    assert.ok(fs.statSync(".").mtime instanceof Date);
  }
});

test("a user's own spy on the module object sees the calls, and the mock still answers", (t) => {
  const spy = t.mock.method(os, "hostname");
  MockerState.addCondition("node:os", "hostname", [], "mocked");
  assert.equal(os.hostname(), "mocked");
  assert.equal(spy.mock.callCount(), 1);
  spy.mock.restore();
  assert.equal(os.hostname(), "mocked");
  assert.equal(MockerState.callCount("node:os", "hostname"), 2);
});

test("a function with its own promisified form is answered and traced once through promisify", async () => {
  MockerState.addCondition("node:fs", "exists", ["/nowhere"], true);
  MockerState.addCondition("node:child_process", "exec", ["no-such-command"], { stdout: "out", stderr: "" });
  MockerState.addCondition("node:dns", "lookup", ["a.test"], "192.0.2.1");
  MockerState.addCondition("node:timers", "setTimeout", [], (callback, _, value) => callback(value));
  assert.equal(await promisify(fs.exists)("/nowhere"), true);
  assert.deepEqual(await promisify(childProcess.exec)("no-such-command"), { stdout: "out", stderr: "" });
  assert.deepEqual(await promisify(dns.lookup)("a.test"), { address: "192.0.2.1", family: 4 });
  assert.equal(await promisify(setTimeout)(1e9, "woke"), "woke");
  for (const [module, name] of [
    ["fs", "exists"],
    ["child_process", "exec"],
    ["dns", "lookup"],
    ["timers", "setTimeout"],
  ]) {
    assert.equal(MockerState.callCount(module, name), 1, name);
  }
});

test("an unmatched call through promisify reaches the real form, and is traced once", async () => {
  MockerState.watch("node:child_process", "exec");
  const running = promisify(childProcess.exec)("echo real");
  assert.equal(typeof running.child.pid, "number");
  assert.equal((await running).stdout, "real\n");
  assert.deepEqual(
    MockerState.getTraces("node:child_process", "exec").map(({ mocked }) => mocked),
    [false],
  );
});

const WATCHED = Object.entries({
  "node:fs": fs,
  "node:fs/promises": fs.promises,
  "node:crypto": crypto,
  "node:timers": timers,
  "node:timers/promises": timers.promises,
  "node:os": os,
  "node:child_process": childProcess,
})
  .flatMap(([module, owner]) =>
    Object.keys(owner)
      .filter((key) => /^[a-z]/.test(key) && typeof owner[key] === "function")
      .map((key) => [module, key]),
  )
  .concat(
    ["Date.now", "Math.random", "performance.now", "process.cwd", "process.hrtime"].map((name) => [
      "globalThis",
      name,
    ]),
  )
  .concat(
    Object.keys(globalThis.Deno ?? {})
      .filter((key) => /Sync$|File$|^(l?stat|open|remove|mkdir|cwd)$/.test(key) && /^[a-z]/.test(key))
      .map((key) => ["globalThis", `Deno.${key}`]),
  );

async function tracedDuring(action) {
  for (const [module, name] of WATCHED) MockerState.watch(module, name);
  MockerState.resetState();
  await action();
  const calls = WATCHED.flatMap(([module, name]) =>
    MockerState.getTraces(module, name)
      // Where all files share a process, another has loaded this package, which adds calls of its own.
      .filter(({ trace }) => !trace[0]?.file.includes("graceful-fs"))
      .map((call) => [call.order, name]),
  );
  return [...new Map(calls).values()];
}

test("one call by the user is one trace, whatever the runtime calls to serve it", () =>
  inFolder(async (root) => {
    const [a, b] = [`${root}/a`, `${root}/b`];
    const actions = {
      writeFileSync: () => fs.writeFileSync(a, Buffer.from("x")),
      appendFileSync: () => fs.appendFileSync(a, "x"),
      readFileSync: () => fs.readFileSync(a),
      writeFile: () => promisify(fs.writeFile)(a, "x"),
      appendFile: () => fs.promises.appendFile(a, "x"),
      readFile: () => promisify(fs.readFile)(a),
      exists: () => new Promise((resolve) => fs.exists(a, resolve)),
      truncateSync: () => fs.truncateSync(a, 1),
      createReadStream: () => fs.createReadStream(a).toArray(),
      createWriteStream: () => pipeline(["x"], fs.createWriteStream(a)),
      mkdirSync: () => fs.mkdirSync(`${b}/c`, { recursive: true }),
      cpSync: () => fs.cpSync(b, `${b}2`, { recursive: true }),
      cp: () => fs.promises.cp(b, `${b}3`, { recursive: true }),
      readdirSync: () => fs.readdirSync(root, { recursive: true }),
      realpathSync: () => fs.realpathSync(a),
      rmSync: () => fs.rmSync(`${b}2`, { recursive: true }),
      rm: () => promisify(fs.rm)(`${b}3`, { recursive: true }),
      randomUUID: () => crypto.randomUUID(),
      getRandomValues: () => crypto.getRandomValues(new Uint8Array(1)),
      randomInt: () => crypto.randomInt(5),
      setTimeout: () => timers.promises.setTimeout(1),
      execSync: () => childProcess.execSync("true"),
      exec: () => promisify(childProcess.exec)("true", { timeout: 60_000 }),
    };
    for (const [name, action] of Object.entries(actions))
      assert.deepEqual(await tracedDuring(action), [name]);
  }));

test("the runtime's HTTP client and server appear in no trace", async () => {
  const server = http.createServer((_, response) => response.end("ok")).listen(0, "127.0.0.1");
  await once(server, "listening");
  const traced = await tracedDuring(async () =>
    (await fetch(`http://127.0.0.1:${server.address().port}`)).text(),
  );
  server.closeAllConnections();
  server.close();
  assert.deepEqual(traced, []);
});

test("a call counts as the user's even if a callback ends in it", async () => {
  MockerState.addCondition("node:fs", "existsSync", ["/nowhere"], true);
  const ask = () => fs.existsSync("/nowhere");
  const afterwards = (start) =>
    new Promise((resolve) =>
      start(() => {
        setImmediate(resolve);
        return ask();
      }),
    );
  assert.deepEqual(["/nowhere"].map(fs.existsSync), [true]);
  assert.equal(await Promise.resolve("/nowhere").then(fs.existsSync), true);
  assert.doesNotThrow(ask);
  await afterwards((callback) => setTimeout(callback));
  await afterwards((callback) => process.nextTick(callback));
  await afterwards((callback) => fs.readFile(import.meta.filename, callback));
  await afterwards((callback) =>
    fs
      .createReadStream(import.meta.filename)
      .on("close", callback)
      .resume(),
  );
  await afterwards((callback) => fs.createReadStream(import.meta.filename).close(callback));
  await afterwards((callback) => childProcess.exec("true", callback));
  await afterwards((callback) => dns.lookup("127.0.0.1", callback));
  await afterwards((callback) => crypto.randomBytes(1, callback));
  assert.equal(MockerState.callCount("node:fs", "existsSync"), 11);
});
