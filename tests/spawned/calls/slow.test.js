import assert from "node:assert/strict";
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
import { passes, rejectionOf } from "../../support/checks.js";
import { fixture } from "../../support/fixtures.js";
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

test("a project's function can be held, and a call that is still held at the end is reported and never starts", async () => {
  const output = await passes({
    "mailer.js": "export const sent = []; export async function send(to) { sent.push(to); }",
    "a.test.js": fixture("calls/slow/held-function.js"),
  });
  assert.match(output, /writeFile\(.*never.* was still held when the test "forgets" ended/);
});
