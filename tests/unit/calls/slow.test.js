import assert from "node:assert/strict";
import { AsyncLocalStorage } from "node:async_hooks";
import { once } from "node:events";
import fs from "node:fs";
import fsp from "node:fs/promises";
import path from "node:path";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { MockerState, slow } from "internal-mocker";
import { clock } from "internal-mocker/clock";
import { files } from "internal-mocker/fs";
import { fieldsOf, rejectionOf, thrownBy } from "../../support/checks.js";
import { inFolder } from "../../support/project.js";
import { withServer } from "../../support/servers.js";

const viaCallback = (fn, ...args) =>
  new Promise((resolve, reject) => fn(...args, (error, value) => (error ? reject(error) : resolve(value))));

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
