import assert from "node:assert/strict";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { load, save } from "./store.js";

test("two saves", async () => {
  const folder = mkdtempSync(path.join(tmpdir(), "store-"));
  const file = path.join(folder, "db.json");
  try {
    await Promise.all([save(file, { version: 1 }), sleep(100).then(() => save(file, { version: 2 }))]);
    assert.deepEqual(await load(file), { version: 2 });
  } finally {
    rmSync(folder, { recursive: true });
  }
});
