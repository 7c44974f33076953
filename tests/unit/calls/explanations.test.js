import assert from "node:assert/strict";
import crypto from "node:crypto";
import dns from "node:dns";
import fs from "node:fs";
import os from "node:os";
import { test } from "node:test";
import { any, fails, Mocker, MockerState } from "internal-mocker";
import { thrownBy } from "../../support/checks.js";

const { addCondition, verify, strict } = MockerState;
const HERE = String.raw`unit/calls/explanations\.test\.js:\d+:\d+`;

test("verify passes once each condition was used, and ignores pre-defined mocks", () => {
  new Mocker().load([{ module: "node:os", name: "arch", result: "unused" }]);
  addCondition("node:os", "type", [], "mocked");
  assert.throws(verify, { code: "UNUSED_CONDITION", target: "node:os type" });
  os.type();
  verify();
});

test("verify shows the near calls, their lines, and which argument differed", () => {
  addCondition("node:fs", "readFileSync", [], "", { default: true });
  addCondition("node:fs", "readFileSync", ["/etc/app.json", "utf8"], "");
  fs.readFileSync("/var/other");
  fs.readFileSync("/etc/app.json", "latin1");
  const lines = thrownBy(verify).message.split("\n");
  assert.match(
    lines[0],
    new RegExp(
      `^The condition node:fs readFileSync\\(./etc/app.json., .utf8.\\) from ${HERE} was never used`,
    ),
  );
  assert.match(lines[1], new RegExp(`latin1.\\) at ${HERE}: argument 2 is .latin1., not .utf8.$`));
  assert.match(lines[2], /argument 1 is .\/var\/other., not .\/etc\/app\.json.$/);
});

test("verify names the other reasons for a miss", () => {
  const reasonFor = (arrange) => MockerState.scope(() => thrownBy(() => verify(arrange())).message);
  const call = (...args) => [fs.existsSync(...args)];
  const add = (options, args = [any()]) => addCondition("node:fs", "existsSync", args, true, options);
  assert.match(
    reasonFor(() => add()),
    /never called\. If the code uses another form of it, add \{ forms: "all" \}/,
  );
  assert.match(
    reasonFor(() => [add(), add(), call("/a")]),
    /another condition answered it/,
  );
  assert.match(
    reasonFor(() => [MockerState.watch("fs", "existsSync"), call("/a"), add()]),
    /came before the condition/,
  );
  assert.match(
    reasonFor(() => [add({ from: "fixtures" }), call("/a")]),
    /doesn't meet from: .fixtures./,
  );
  assert.match(
    reasonFor(() => [add({ exact: true }), call("/a", 1)]),
    /argument 2 is 1, and the condition is exact/,
  );
});

test("long values and long lists are cut short, where they differ", () => {
  const long = "x".repeat(100_000);
  addCondition("node:fs", "writeFileSync", [], undefined, { default: true });
  addCondition("node:fs", "writeFileSync", ["/a", `${long}expected`], undefined);
  for (let index = 0; index < 100; index++) fs.writeFileSync("/a", `${long}actual`);
  const { message } = thrownBy(verify);
  assert.ok(message.length < 3000, message);
  assert.match(message, /is .…x+actual., not .…x+expected.[\s\S]*and 95 more/);
});

test("strict refuses each kind, and only the kinds asked for", () => {
  const resolver = new dns.Resolver();
  resolver.setServers(["127.0.0.1:1"]);
  const calls = {
    time: [
      () => Date.now(),
      () => new Date(),
      () => performance.now(),
      () => process.hrtime(),
      () => setTimeout(() => {}),
    ],
    random: [
      () => Math.random(),
      () => crypto.randomUUID(),
      () => globalThis.crypto.getRandomValues(new Uint8Array(1)),
    ],
    dns: [
      () => dns.lookup("127.0.0.1", () => {}),
      () => dns.promises.lookup("127.0.0.1"),
      () => resolver.resolve4("a.test", () => {}),
    ],
    fs: [() => fs.statSync("."), () => fs.promises.stat("."), () => fs.stat(".", () => {})],
  };
  for (const kind of Object.keys(calls)) {
    MockerState.scope(() => {
      strict([kind]);
      for (const [other, list] of Object.entries(calls)) {
        for (const call of list) {
          if (other === kind) assert.throws(call, { code: "STRICT" }, String(call));
          else call();
        }
      }
    });
  }
  assert.throws(() => strict(["files"]), { code: "INVALID_ARGUMENT" });
});

test("strict shows the call, its line and the conditions tried", () => {
  strict();
  addCondition("node:fs", "readFileSync", ["/a"], "a", { times: 1 });
  addCondition("node:fs", "readFileSync", ["/b"], "b");
  assert.equal(fs.readFileSync("/a", "utf8"), "a");
  const lines = thrownBy(() => [fs.readFileSync("/a")]).message.split("\n");
  assert.match(
    lines[0],
    new RegExp(`^node:fs readFileSync\\(./a.\\) at ${HERE} would reach the real function`),
  );
  assert.match(lines[2], /it is used up \(times: 1\)/);
  assert.match(lines[3], /argument 1 is .\/a., not .\/b./);
});

test("strict lets through what reads nothing, the loader, and real; verify reports a swallowed refusal", async () => {
  strict();
  assert.equal(new Date(5).getTime(), 5);
  assert.equal(typeof MockerState.real(() => Date.now()), "number");
  await import("../../fixtures/dice.js");
  verify();
  thrownBy(() => Math.random());
  assert.throws(verify, { code: "STRICT" });
});

test("the timeline has one line for each call, in order", async () => {
  assert.equal(MockerState.timeline(), "No traced calls.");
  MockerState.watch("node:fs", "existsSync");
  addCondition("node:fs/promises", "readFile", [], fails("EIO"));
  addCondition("globalThis", "Math.random", [], 0.5);
  Math.random();
  await fs.promises.readFile("/a").catch(() => {});
  fs.existsSync("/nowhere");
  assert.deepEqual(
    MockerState.timeline()
      .replace(new RegExp(`  at ${HERE}`, "g"), " @")
      .replaceAll('"', "'")
      .split("\n"),
    [
      "1. mock  Math.random() → 0.5 @",
      "2. mock  node:fs/promises readFile('/a') ✗ Error: EIO: i/o error, open '/a' @",
      "3. real  node:fs existsSync('/nowhere') → false @",
    ],
  );
});

test("after a reset, verify goes by the uses that the baseline holds", () => {
  addCondition("node:os", "type", [], "mocked");
  MockerState.saveState();
  os.type();
  MockerState.resetState();
  assert.throws(verify, { code: "UNUSED_CONDITION" });
  os.type();
  MockerState.saveState();
  MockerState.resetState();
  assert.doesNotThrow(verify);
});
