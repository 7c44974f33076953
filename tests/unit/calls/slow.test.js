import assert from "node:assert/strict";
import { AsyncLocalStorage } from "node:async_hooks";
import { execFile, spawn } from "node:child_process";
import { pbkdf2 } from "node:crypto";
import dns from "node:dns/promises";
import { once } from "node:events";
import fs from "node:fs";
import fsp from "node:fs/promises";
import http from "node:http";
import net from "node:net";
import path from "node:path";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";
import { MockerState, slow } from "internal-mocker";
import { clock } from "internal-mocker/clock";
import { files } from "internal-mocker/fs";
import { fieldsOf, HEAD, passes, rejectionOf, thrownBy } from "../../support/checks.js";
import { inFolder } from "../../support/project.js";
import { withServer } from "../../support/servers.js";

const viaCallback = (fn, ...args) =>
  new Promise((resolve, reject) => fn(...args, (error, value) => (error ? reject(error) : resolve(value))));

const WORK = {
  "node:fs writeFile": ({ file }) => viaCallback(fs.writeFile, file, "x"),
  "node:fs/promises writeFile": ({ file }) => fsp.writeFile(file, "x"),
  "node:fs createWriteStream": ({ file }) => once(fs.createWriteStream(file).end("x"), "close"),
  "node:dns/promises lookup": () => dns.lookup("127.0.0.1"),
  "node:crypto pbkdf2": () => viaCallback(pbkdf2, "a", "b", 1, 8, "sha1"),
  "node:child_process execFile": () => promisify(execFile)("true"),
  "node:child_process spawn": () => {
    // It can't end before it has been stopped, however busy the machine is.
    const child = spawn("cat");
    child.stdin.end();
    return once(child, "close");
  },
  "globalThis fetch": async ({ origin }) => (await fetch(origin)).text(),
  "node:net Socket.prototype.connect": ({ origin }) =>
    once(net.connect(new URL(origin).port, "127.0.0.1").end("GET / HTTP/1.0\r\n\r\n").resume(), "close"),
  "node:http ClientRequest.prototype.end": async ({ origin }) =>
    (await once(http.get(origin, { agent: false }), "response"))[0].resume(),
};

for (const [target, work] of Object.entries(WORK)) {
  test(`${target}: a held call does nothing until it is released`, () =>
    inFolder((folder) => {
      let requests = 0;
      const answer = (_, response) => response.setHeader("connection", "close").end(String(++requests));
      return withServer(answer, async (origin) => {
        const file = path.join(folder, "a");
        const hold = MockerState.hold(...target.split(" "), []);
        let isOver = false;
        const done = work({ file, origin }).then(() => {
          isOver = true;
        });
        await hold.reached;
        await sleep(40);
        assert.deepEqual([isOver, requests, fs.existsSync(file)], [false, 0, false]);
        hold.release();
        await done;
      });
    }));
}

test("a slow call is overtaken, in real time on a frozen clock, and a fake still answers it", async () => {
  clock.freeze(0);
  files.mount({ "/virtual/a": "" });
  MockerState.addCondition("node:fs/promises", "writeFile", ["/virtual/a", "first"], slow(30));
  await Promise.all([fsp.writeFile("/virtual/a", "first"), fsp.writeFile("/virtual/a", "second")]);
  assert.deepEqual([fs.readFileSync("/virtual/a", "utf8"), Date.now()], ["first", 0]);
});

test("with after, the call does its work at once and answers late", async () => {
  files.mount({ "/virtual/a": "old" });
  MockerState.addCondition("node:fs/promises", "readFile", [], slow(60, { after: true }));
  const read = fsp.readFile("/virtual/a", "utf8");
  assert.equal(await Promise.race([read, sleep(20, "late")]), "late");
  fs.writeFileSync("/virtual/a", "new");
  assert.equal(await read, "old");
});

test("a slow call throws, fails and keeps its context and its options as the real one does", () =>
  inFolder(async (folder) => {
    const [missing, file] = ["missing", "a"].map((name) => path.join(folder, name));
    fs.writeFileSync(file, "a");
    const context = new AsyncLocalStorage();
    const observe = async () => {
      return [
        await viaCallback(fs.readFile, file, "utf8"),
        thrownBy(() => fs.readFile(file, "no-encoding", () => {})).code,
        thrownBy(() => fs.readFile({}, () => {})).code,
        fieldsOf(await rejectionOf(viaCallback(fs.readFile, missing))),
        await new Promise((resolve) =>
          context.run("kept", () => fs.readFile(file, () => resolve(context.getStore()))),
        ),
      ];
    };
    const real = await observe();
    MockerState.addCondition("node:fs", "readFile", [], slow(2));
    assert.deepEqual(await observe(), real);
    const options = { encoding: "utf8" };
    const read = viaCallback(fs.readFile, file, options);
    options.encoding = "hex";
    assert.equal(await read, "a");
  }));

test("an abort or a kill ends the wait, with the real error", () =>
  withServer(
    (_, response) => response.end(),
    async (origin) => {
      const attempt = () => rejectionOf(fetch(origin, { signal: AbortSignal.timeout(30) }));
      for (const after of [false, true]) {
        MockerState.addCondition("globalThis", "fetch", [], slow("1 hour", { after }));
        assert.equal((await attempt()).name, "TimeoutError");
      }
      MockerState.hold("globalThis", "fetch", []);
      assert.equal((await attempt()).name, "TimeoutError");
      MockerState.hold("node:child_process", "spawn", []);
      const child = spawn("sleep", ["60"]);
      child.kill();
      assert.equal((await once(child, "close"))[1], "SIGTERM");
    },
  ));

test("a slow fetch sends the body that it was given, though the caller reuses it", () =>
  withServer(
    (request, response) => request.pipe(response),
    async (origin) => {
      MockerState.addCondition("globalThis", "fetch", [], slow(5));
      const body = Buffer.from("first");
      const answer = fetch(origin, { method: "POST", body });
      body.fill(0);
      assert.equal(await (await answer).text(), "first");
    },
  ));

test("a slow stream keeps its chunks in order", () =>
  inFolder(async (folder) => {
    const file = path.join(folder, "a");
    for (const after of [false, true]) {
      MockerState.addCondition("node:fs", "createWriteStream", [], slow(10, { after }));
      const stream = fs.createWriteStream(file);
      for (const chunk of "abcd") {
        stream.write(chunk);
        await sleep(4);
      }
      await once(stream.end(), "close");
      assert.equal(fs.readFileSync(file, "utf8"), "abcd");
    }
  }));

test("a hold takes one matching call, may be released early, and refuses a synchronous function", async () => {
  const hold = MockerState.hold("node:fs/promises", "stat", ["."]);
  const held = fsp.stat(".").then(() => "held");
  assert.equal(
    await Promise.race([held, Promise.all([fsp.stat("."), fsp.stat("..")]).then(() => "others")]),
    "others",
  );
  hold.release();
  hold.release();
  await held;
  MockerState.hold("node:fs/promises", "stat", []).release();
  await fsp.stat(".");
  assert.equal(thrownBy(() => MockerState.hold("node:fs", "statSync", [])).code, "UNSUPPORTED");
  assert.equal(thrownBy(() => slow("soon")).code, "INVALID_ARGUMENT");
});

test("a project's function can be held, and a call that is still held at the end is reported and never starts", async () => {
  const output = await passes({
    "mailer.js": "export const sent = []; export async function send(to) { sent.push(to); }",
    "a.test.js": `${HEAD} import fs from "node:fs"; import { send, sent } from "./mailer.js";
      let forgotten;
      test("forgets", async () => {
        const hold = MockerState.hold("./mailer.js", "send", ["a"]);
        const first = send("a");
        await hold.reached; await send("b"); hold.release(); await first;
        assert.deepEqual(sent, ["b", "a"]);
        forgotten = MockerState.hold("node:fs", "writeFile", []);
        fs.writeFile("never", "", () => {});
      });
      test("next", async () => { forgotten.release(); await new Promise((go) => setTimeout(go, 20)); assert.ok(!fs.existsSync("never")); });`,
  });
  assert.match(output, /writeFile\(.*never.* was still held when the test "forgets" ended/);
});
