import assert from "node:assert/strict";
import dns from "node:dns/promises";
import fs from "node:fs";
import fsp from "node:fs/promises";
import { pipeline } from "node:stream/promises";
import { test } from "node:test";
import { fails, MockerState, sequence, slow } from "internal-mocker";
import { hosts } from "internal-mocker/dns";
import { files } from "internal-mocker/fs";
import { rejectionOf } from "../../support/checks.js";
import { withServer } from "../../support/servers.js";

const FILE = "/data/db.json";

const SAVES = {
  sync: (file) => fs.writeFileSync(file, "new text"),
  callback: (file) =>
    new Promise((resolve, reject) =>
      fs.writeFile(file, "new text", (error) => (error ? reject(error) : resolve())),
    ),
  promise: (file) => fsp.writeFile(file, "new text"),
  stream: (file) => pipeline(["new ", "text"], fs.createWriteStream(file)),
  constructed: (file) => pipeline(["new ", "text"], new fs.WriteStream(file)),
  descriptor(file) {
    const fd = fs.openSync(file, "w");
    try {
      fs.writeSync(fd, "new text");
    } finally {
      fs.closeSync(fd);
    }
  },
  async handle(file) {
    const handle = await fsp.open(file, "w");
    await handle.writeFile("new text").finally(() => handle.close());
  },
  ...(globalThis.Bun && { "Bun.file": (file) => Bun.file(file).write("new text") }),
  ...(globalThis.Deno && {
    async "Deno.create"(file) {
      const handle = await Deno.create(file);
      await handle.write(Buffer.from("new text")).finally(() => handle.close());
    },
    "Deno.openSync"(file) {
      const handle = Deno.openSync(file, { write: true, create: true, truncate: true });
      try {
        handle.writeSync(Buffer.from("new text"));
      } finally {
        handle.close();
      }
    },
  }),
};

const oldOrNew = () => assert.match(fs.readFileSync(FILE, "utf8"), /^(old|new text)$/);

function start() {
  files.overlay();
  files.mount({ [FILE]: "old" });
}

for (const [form, save] of Object.entries(SAVES)) {
  test(`${form}: a save in place loses the file at some step, and the line that is printed repeats it`, async () => {
    start();
    const error = await rejectionOf(MockerState.eachFault(() => save(FILE), oldOrNew));
    const lines = error.message.match(/MockerState\.addCondition.*/g);
    assert.deepEqual([error.code, error.errors.length], ["FAULTS", lines.length]);
    assert.equal(fs.readFileSync(FILE, "utf8"), "old");
    for (const line of lines)
      await MockerState.scope(async () => {
        new Function("MockerState", "fails", "sequence", "slow", line)(MockerState, fails, sequence, slow);
        await assert.rejects(async () => save(FILE), { code: "ENOSPC" });
        assert.throws(oldOrNew);
      });
  });

  test(`${form}: a save through a rename survives every step, each from the same files`, async () => {
    start();
    const failed = [];
    const run = async () => {
      assert.deepEqual(fs.readdirSync("/data"), ["db.json"]);
      await save(`${FILE}.tmp`);
      await fsp.rename(`${FILE}.tmp`, FILE);
    };
    await MockerState.eachFault(run, ({ call, error }) => {
      assert.equal(error.code, call.code);
      failed.push(call.name);
      oldOrNew();
    });
    assert.deepEqual([failed[0], failed.at(-1), failed.length > 2], ["readdirSync", "rename", true]);
  });
}

test("lookups and fetches fail as they really do, and a retry is checked too", () =>
  withServer(
    (_, response) => response.end("ok"),
    async (origin) => {
      hosts.set({ "api.test": "127.0.0.1" });
      const seen = [];
      const run = async () => {
        await dns.lookup("api.test");
        await (await fetch(origin).catch(() => fetch(origin))).text();
      };
      await MockerState.eachFault(run, ({ call, error }) => seen.push([call.name, call.code, error?.code]));
      assert.deepEqual(seen, [
        ["lookup", "EAI_AGAIN", "EAI_AGAIN"],
        ["fetch", "ECONNRESET", undefined],
      ]);
    },
  ));

test("each call is tried with those of the given codes that it can fail with", async () => {
  start();
  const seen = [];
  const run = () => fs.renameSync(FILE, `/data/${fs.readFileSync(FILE, "utf8")}`);
  await MockerState.eachFault(run, ({ call, error }) => seen.push(`${call.name} ${error.code}`), {
    codes: ["EXDEV", "EACCES"],
  });
  assert.deepEqual(seen, ["readFileSync EACCES", "renameSync EXDEV", "renameSync EACCES"]);
});

test("a check that could never fail is an error: no call, no fitting code, or a run that fails anyway", async () => {
  start();
  const attempt = (run, options) =>
    rejectionOf((async () => MockerState.eachFault(run, () => {}, options))());
  const read = () => fs.readFileSync(FILE);
  assert.match((await attempt(() => {})).message, /made no file, DNS or fetch call/);
  assert.match(
    (await attempt(() => new Blob(["in memory"]).text())).message,
    /made no file, DNS or fetch call/,
  );
  assert.match((await attempt(read, { codes: ["EXDEV"] })).message, /none of its calls can fail with EXDEV/);
  assert.equal((await attempt(read, { codes: ["ENOSPACE"] })).code, "INVALID_ARGUMENT");
  assert.equal((await attempt(() => fs.readFileSync("/data/missing"))).code, "ENOENT");
  let runs = 0;
  assert.match(
    (await attempt(() => runs++ === 0 && read())).message,
    /Each run must start from the same state/,
  );
});

test("the event loop turns between trials", async () => {
  files.mount({ "/virtual": {} });
  const order = [];
  const run = () => {
    for (const name of ["a", "b"]) fs.writeFileSync(`/virtual/${name}`, "");
  };
  await MockerState.eachFault(run, () => {
    order.push("check");
    setImmediate(() => order.push("turn"));
  });
  assert.deepEqual(order.slice(0, 3), ["check", "turn", "check"]);
});
