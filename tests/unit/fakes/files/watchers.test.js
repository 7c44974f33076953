import assert from "node:assert/strict";
import { once } from "node:events";
import fs from "node:fs";
import { test } from "node:test";
import { MockerState } from "internal-mocker";
import { files } from "internal-mocker/fs";
import { inFolder } from "../../../support/project.js";
import { testOn } from "../../../support/skips.js";

/** The events up to the one for the name "last". */
async function heard(folder, options, change) {
  const events = [];
  const watcher = fs.watch(folder, options, (kind, name) => events.push(`${kind} ${name}`));
  change();
  fs.mkdirSync(`${folder}/last`);
  assert.deepEqual(events, []);
  while (!events.includes("rename last")) await once(watcher, "change");
  watcher.close();
  return [...new Set(events)].slice(0, -1);
}

test("a watcher hears on a later turn, in a virtual folder and in a real one under an overlay", () =>
  inFolder(async (root) => {
    fs.mkdirSync(`${root}/inner`);
    const play = (folder, options) =>
      MockerState.scope(() => {
        files.mount({ "/virtual": { inner: {} } });
        files.overlay();
        return heard(folder, options, () => {
          fs.writeFileSync(`${folder}/a`, "x");
          fs.renameSync(`${folder}/a`, `${folder}/b`);
          fs.mkdirSync(`${folder}/inner/c`);
        });
      });
    const flat = ["rename a", "change a", "rename b"];
    for (const folder of ["/virtual", root]) {
      assert.deepEqual(await play(folder, {}), flat);
      assert.deepEqual(await play(folder, { recursive: true }), [...flat, "rename inner/c"]);
    }
    assert.throws(
      () => MockerState.scope(() => files.mount({ "/virtual": {} }) ?? fs.watch("/virtual/none")),
      { code: "ENOENT" },
    );
  }));

test("a watcher of a real folder that started before the mount hears both sides", () =>
  inFolder(async (root) => {
    const watcher = fs.watch(root);
    const until = async (wanted) => {
      while ((await once(watcher, "change"))[1] !== wanted);
    };
    files.mount({ [`${root}/virtual`]: "1" });
    await until("virtual");
    fs.writeFileSync(`${root}/real`, "");
    await until("real");
    watcher.close();
    files.release();
    assert.deepEqual(fs.readdirSync(root), ["real"]);
  }));

test("the promise form and watchFile hear of virtual changes", async () => {
  files.mount({ "/virtual/a": "1" });
  const controller = new AbortController();
  const events = fs.promises.watch("/virtual/a", { signal: controller.signal });
  const first = events.next();
  const sizes = new Promise((resolve) =>
    fs.watchFile("/virtual/a", (now, before) => resolve([before.size, now.size])),
  );
  fs.appendFileSync("/virtual/a", "2");
  assert.deepEqual(
    [{ ...(await first).value }, await sizes],
    [{ eventType: "change", filename: "a" }, [1, 2]],
  );
  fs.unwatchFile("/virtual/a");
  controller.abort();
  await assert.rejects(events.next(), { name: "AbortError" });
});

testOn("deno")("Deno.watchFs hears of virtual changes", async () => {
  files.mount({ "/virtual": { inner: {} } });
  const watcher = Deno.watchFs("/virtual");
  Deno.mkdirSync("/virtual/inner/a");
  const { value } = await watcher[Symbol.asyncIterator]().next();
  watcher.close();
  assert.deepEqual([value.kind, value.paths], ["create", ["/virtual/inner/a"]]);
});

test("a test's watcher hears nothing of another test", async () => {
  files.mount({ "/virtual": {} });
  const names = [];
  const watcher = MockerState.scope(() => fs.watch("/virtual", (_, name) => names.push(name)));
  await MockerState.scope(() => fs.promises.mkdir("/virtual/other"));
  watcher.close();
  assert.deepEqual(names, []);
});
