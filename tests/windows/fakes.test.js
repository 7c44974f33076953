import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import crypto from "node:crypto";
import { lookup } from "node:dns/promises";
import { once } from "node:events";
import fs from "node:fs";
import { createRequire } from "node:module";
import os from "node:os";
import path from "node:path";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import { MockerState } from "internal-mocker";
import { children } from "internal-mocker/children";
import { clock } from "internal-mocker/clock";
import { deprecations } from "internal-mocker/deprecations";
import { hosts } from "internal-mocker/dns";
import { files } from "internal-mocker/fs";
import { modules } from "internal-mocker/modules";
import { random } from "internal-mocker/random";

const onDisk = (file) => MockerState.real(() => fs.existsSync(file));

test("this is Windows", () => assert.equal(process.platform, "win32"));

test("a relative write stays in the overlay", () => {
  files.overlay();
  fs.mkdirSync("out/deep", { recursive: true });
  fs.writeFileSync("out\\deep/a.txt", "x");
  assert.deepEqual([files.snapshot("out"), onDisk("out")], [{ deep: { "a.txt": "x" } }, false]);
});

test("every spelling of a path is one file, which keeps the case that it was made with", () => {
  files.mount({ "/Virtual/Data": { "Read.me": "x" } });
  const spellings = [
    "C:\\Virtual\\Data\\Read.me",
    "c:/virtual/DATA/read.ME",
    "\\virtual\\none\\..\\data\\read.me",
    "..\\Virtual\\Data\\Read.me",
    "\\\\?\\C:\\Virtual\\Data\\Read.me",
    pathToFileURL("C:\\virtual\\data\\read.me"),
  ];
  for (const file of spellings) assert.equal(fs.readFileSync(file, "utf8"), "x", String(file));
  fs.writeFileSync("/virtual/data/READ.ME", "y");
  assert.deepEqual(files.snapshot("/virtual"), { Data: { "Read.me": "y" } });
  fs.renameSync("/virtual/data/read.me", "/virtual/data/README");
  fs.renameSync("/virtual/data/README", "/virtual/data/readme");
  assert.deepEqual(fs.readdirSync("/virtual/data"), ["readme"]);
});

test("drives are apart, and one that the machine lacks can be mounted and entered", () => {
  files.mount({ "Q:/app/a": "q", "C:/app/a": "c" });
  assert.deepEqual([fs.readFileSync("q:\\app\\a", "utf8"), fs.readFileSync("/app/a", "utf8")], ["q", "c"]);
  process.chdir("Q:\\app");
  assert.deepEqual(
    [path.resolve("a"), fs.readFileSync("a", "utf8"), fs.readFileSync("/app/a", "utf8")],
    ["Q:\\app\\a", "q", "q"],
  );
});

test("the overlay gives the results and errors of a real folder", () => {
  const play = () => {
    const root = path.join(os.tmpdir(), "compared");
    const at = (name) => path.join(root, name);
    const steps = [
      () => fs.writeFileSync(at("REAL.txt"), "changed"),
      () => fs.readdirSync(root),
      () => fs.mkdirSync(at("a/b"), { recursive: true }) !== undefined,
      () => fs.readFileSync(at("none")),
      () => fs.readFileSync(at("real.txt/x")),
      () => fs.writeFileSync(at("what?"), ""),
      () => fs.mkdirSync(at("A")),
      () => fs.unlinkSync(at("a")),
      () => fs.rmdirSync(at("a")),
      () => fs.copyFileSync(at("real.txt"), at("a/b/copy")),
      () => fs.statSync(at("a/b/copy")).mode,
      () => fs.readdirSync(root, { recursive: true }).sort(),
      () => fs.globSync("**/c*", { cwd: root }),
      () => fs.rmSync(at("A"), { recursive: true }),
      () => files.snapshot(root),
    ];
    return steps.map((step) => {
      try {
        return step();
      } catch ({ code, errno, message }) {
        return { code, errno, message };
      }
    });
  };
  fs.mkdirSync(path.join(os.tmpdir(), "compared"));
  fs.writeFileSync(path.join(os.tmpdir(), "compared", "Real.txt"), "real");
  assert.deepEqual(
    MockerState.scope(() => files.overlay() ?? play()),
    play(),
  );
});

test("a watcher hears of a virtual change", async () => {
  files.mount({ "/virtual": { inner: {} } });
  const watcher = fs.watch("/VIRTUAL", { recursive: true });
  fs.mkdirSync("/virtual/inner/a");
  assert.deepEqual(await once(watcher, "change"), ["rename", "inner\\a"]);
  watcher.close();
});

test("a condition matches a path however it is spelled, and its caller", () => {
  MockerState.addCondition("node:fs", "existsSync", ["config/App.json"], true, { from: "*.test.mjs" });
  assert.deepEqual(
    ["config\\App.json", "c:/my project/CONFIG/app.json", "other"].map((file) => fs.existsSync(file)),
    [true, true, false],
  );
  assert.match(MockerState.timeline(), / at fakes\.test\.mjs:\d+/);
});

test("the clock", () => {
  clock.freeze("2024-06-12T12:00Z", { zone: "Asia/Tokyo" });
  let hour;
  setTimeout(() => {
    hour = new Date().getHours();
  }, 3_600_000);
  clock.elapse("1h");
  assert.equal(hour, 22);
});

test("randomness", () => {
  const draw = () => random.seed(1) && [Math.random(), crypto.randomUUID()];
  assert.deepEqual(draw(), draw());
});

test("DNS", async () => {
  hosts.set({ "api.test": "127.0.0.2" });
  assert.deepEqual(await lookup("api.test"), { address: "127.0.0.2", family: 4 });
});

test("modules", async () => {
  modules.define("made-up", { n: 1 });
  assert.deepEqual([(await import("made-up")).n, createRequire(import.meta.url)("made-up").n], [1, 1]);
});

test("deprecations", () => {
  deprecations.expect("OLD");
  process.emitWarning("old", "DeprecationWarning", "OLD");
});

test("a child inherits the clock and the files", () => {
  clock.freeze(5, { timers: "real" });
  files.mount({ "/virtual/a": "text" });
  children.inherit();
  const code = 'Date.now() + require("fs").readFileSync("/VIRTUAL/a", "utf8")';
  assert.equal(execFileSync(process.execPath, ["-p", code], { encoding: "utf8" }).trim(), "5text");
});
