import assert from "node:assert/strict";
import * as cryptoNamespace from "node:crypto";
import dns from "node:dns";
import fs, * as fsNamespace from "node:fs";
import { readFileSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { createRequire } from "node:module";
import { test } from "node:test";
import { setTimeout as timersSetTimeout } from "node:timers";
import { promisify } from "node:util";
import { serialize } from "node:v8";
import fse from "fs-extra";
import { MockerState } from "internal-mocker";
import { v4 } from "uuid";
import { thrownBy } from "../../support/checks.js";
import { runtime } from "../../support/runtimes.js";

const require = createRequire(import.meta.url);
const savedAtLoad = { random: Math.random, now: Date.now, readFileSync, fetch };
const ID = "00000000-0000-4000-8000-000000000001";

test("one faked file is read directly and through a CommonJS dependency", async () => {
  MockerState.addCondition("node:fs", "readFileSync", ["/etc/app.json"], '{"port":1}', { forms: "all" });
  assert.equal(readFileSync("/etc/app.json", "utf8"), '{"port":1}');
  assert.deepEqual(fse.readJsonSync("/etc/app.json"), { port: 1 });
  assert.deepEqual(await fse.readJson("/etc/app.json"), { port: 1 });
});

test("every way to get a built-in gives the same answer", async () => {
  MockerState.addCondition("fs", "readFileSync", ["/nowhere"], "mocked");
  const ways = [
    { readFileSync },
    fs,
    fsNamespace,
    await import("node:fs"),
    // biome-ignore lint/style/useNodejsImportProtocol: the bare spelling is under test
    require("fs"),
    require("node:fs"),
    process.getBuiltinModule("fs"),
    savedAtLoad,
  ];
  for (const way of ways) assert.equal(way.readFileSync("/nowhere", "utf8"), "mocked");
  assert.equal(MockerState.callCount("node:fs", "readFileSync"), ways.length);
});

test("globals that were saved at load time follow their conditions", async () => {
  MockerState.addCondition("globalThis", "Math.random", [], 0.25);
  MockerState.addCondition("", "Date.now", [], 5);
  MockerState.addCondition("globalThis", "fetch", ["http://127.0.0.1:1/"], new Response("hello"));
  assert.deepEqual([savedAtLoad.random(), savedAtLoad.now()], [0.25, 5]);
  assert.equal(await (await savedAtLoad.fetch.call(undefined, "http://127.0.0.1:1/")).text(), "hello");
});

test("a function that has two names is one target", async () => {
  MockerState.addCondition("node:fs", "promises.readFile", ["/nowhere"], "mocked");
  assert.equal(await readFile("/nowhere", "utf8"), "mocked");
  assert.equal(MockerState.callCount("node:fs/promises", "readFile"), 1);
  MockerState.addCondition("node:timers", "setTimeout", [], 7);
  assert.deepEqual([setTimeout(assert.fail), timersSetTimeout(assert.fail)], [7, 7]);
  assert.equal(MockerState.callCount("globalThis", "setTimeout"), 2);
});

test("node:crypto and the global crypto share their random functions", () => {
  MockerState.addCondition("node:crypto", "randomUUID", [], ID);
  MockerState.addCondition("node:crypto", "getRandomValues", [], (array) => array.fill(7));
  assert.deepEqual([cryptoNamespace.randomUUID(), crypto.randomUUID(), v4()], [ID, ID, ID]);
  assert.deepEqual(
    [...cryptoNamespace.getRandomValues(new Uint8Array(1)), ...crypto.getRandomValues(new Uint8Array(1))],
    [7, 7],
  );
  assert.equal(MockerState.callCount("globalThis", "crypto.getRandomValues"), 2);
});

test("the runtime's own globals can be mocked", async () => {
  const name = { node: "process.uptime", deno: "Deno.hostname", bun: "Bun.which" }[runtime.family];
  const [owner, key] = name.split(".");
  MockerState.addCondition("globalThis", name, [], "mocked");
  assert.equal(globalThis[owner][key]("ls"), "mocked");
});

test("a function that a preload declared is mocked through named imports and require", async () => {
  MockerState.addCondition("node:v8", "serialize", [], Buffer.from("zip"));
  MockerState.addCondition("globalThis", "structuredClone", [], 1);
  assert.equal(`${serialize("x")} ${require("node:v8").serialize("x")}`, "zip zip");
  assert.equal(structuredClone({}), 1);
});

test("an undeclared function that loaded code may hold is an error with the line to add", () => {
  for (const [module, name] of [
    ["node:v8", "deserialize"],
    ["globalThis", "atob"],
  ]) {
    const error = thrownBy(() => MockerState.addCondition(module, name, [], ""));
    assert.equal(error.code, "NOT_DECLARED");
    assert.ok(
      error.remedy.includes(`new Mocker().load([{ module: "${module}", name: "${name}" }])`),
      error.message,
    );
  }
});

test("methods and nested functions are reached by a dotted path", async () => {
  MockerState.addCondition("node:dns", "Resolver.prototype.resolve4", ["a.test"], ["192.0.2.1"]);
  MockerState.addCondition("node:fs", "realpath.native", ["/nowhere"], "/real");
  const resolver = new dns.Resolver();
  resolver.setServers(["127.0.0.1:1"]);
  assert.deepEqual(await promisify(resolver.resolve4).call(resolver, "a.test"), ["192.0.2.1"]);
  assert.equal(await promisify(fs.realpath.native)("/nowhere"), "/real");
});
