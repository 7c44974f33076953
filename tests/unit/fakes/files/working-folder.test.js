import assert from "node:assert/strict";
import fs from "node:fs";
import path, { resolve } from "node:path";
import { test } from "node:test";
import url from "node:url";
import { MockerState } from "internal-mocker";
import { files } from "internal-mocker/fs";

const start = process.cwd();

const whereAmI = () => [
  process.cwd(),
  resolve("a"),
  path.relative("a", "/virtual"),
  url.pathToFileURL("a").href,
];
const IN_VIRTUAL = ["/virtual/app", "/virtual/app/a", "../..", "file:///virtual/app/a"];

test("chdir enters a virtual folder, until its scope ends", () => {
  MockerState.scope(() => {
    files.mount({ "/virtual/app": { a: "1", inner: {} } });
    process.chdir("/virtual/app/inner");
    process.chdir("..");
    fs.writeFileSync("inner/b", fs.readFileSync("a"));
    assert.deepEqual(
      [whereAmI(), files.snapshot("inner"), fs.existsSync("package.json")],
      [IN_VIRTUAL, { b: "1" }, false],
    );
    assert.equal(fs.statSync(`../..${start}`).isDirectory(), true);
    assert.throws(() => process.chdir("a"), { code: "ENOTDIR", syscall: "chdir" });
    MockerState.addCondition("node:fs", "existsSync", ["/virtual/app/absent"], true);
    assert.equal(fs.existsSync("absent"), true);
    assert.throws(() => process.chdir("none"), { code: "ENOENT" });
    if (globalThis.Deno) assert.deepEqual([Deno.cwd(), Deno.readTextFileSync("a")], ["/virtual/app", "1"]);
  });
  assert.deepEqual([process.cwd(), resolve("a")], [start, `${start}/a`]);
});

test("chdir leads back to a real folder", () => {
  files.mount({ "/virtual": {} });
  process.chdir("/virtual");
  process.chdir(start);
  assert.deepEqual([process.cwd(), fs.existsSync("package.json")], [start, true]);
});

test("paths follow a mocked process.cwd, and the file fake uses up none of its answers", () => {
  MockerState.addCondition("node:process", "cwd", [], "/virtual/app");
  assert.deepEqual(whereAmI(), IN_VIRTUAL);
  files.mount({ a: "1" });
  const calls = MockerState.callCount("node:process", "cwd");
  assert.deepEqual([fs.readFileSync("a", "utf8"), fs.readFileSync("/virtual/app/a", "utf8")], ["1", "1"]);
  assert.equal(MockerState.callCount("node:process", "cwd"), calls);
});
