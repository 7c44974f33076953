import assert from "node:assert/strict";
import { test } from "node:test";
import fse from "fs-extra";
import { MockerState } from "internal-mocker";
import * as dice from "../../fixtures/dice.js";
import * as other from "../../fixtures/other-ids.js";
import { isLimited } from "../../support/limits.js";

test("from holds for a function that ends in the call, however the place is written", () => {
  const places = [
    "fixtures/dice.js",
    "./fixtures/dice",
    "fixtures/d*.js",
    "**/dice.js",
    /dice\.js$/,
    ["unit", "fixtures/dice.js"],
    new URL("../../fixtures/dice.js", import.meta.url),
  ];
  for (const from of places) {
    const handle = MockerState.addCondition("node:crypto", "randomUUID", [], "mocked", { from });
    assert.deepEqual([dice.id(), dice.idByDefaultImport()], ["mocked", "mocked"], String(from));
    assert.notEqual(other.id(), "mocked", String(from));
    handle.remove();
  }
});

test("from takes a folder, and applies to a global", () => {
  MockerState.addCondition("globalThis", "Math.random", [], 0.99, { from: "fixtures" });
  assert.equal(dice.roll(), 6);
  assert.notEqual(Math.random(), 0.99);
});

test("from takes a package name", () => {
  MockerState.addCondition("node:fs", "existsSync", ["/nowhere"], true, { from: "graceful-fs" });
  MockerState.addCondition("node:fs", "readFileSync", ["/nowhere"], "1", { from: "jsonfile" });
  assert.equal(fse.readJsonSync("/nowhere"), 1);
  assert.throws(() => [fse.readFileSync("/nowhere")], { code: "ENOENT" });
});

test("calledBy names a function, a class or a method anywhere on the stack", () => {
  const callers = {
    pick: () => dice.pick(),
    deal: () => new dice.Dealer().deal(),
    shuffle: () => dice.Dealer.shuffle(),
    player: () => new dice.Player().deal(),
  };
  const expected = {
    pick: "pick deal shuffle player",
    Dealer: "deal shuffle",
    "Dealer.deal": "deal",
    "Player.deal": "player",
    nobody: "",
  };
  for (const [calledBy, names] of Object.entries(expected)) {
    const handle = MockerState.addCondition("globalThis", "Math.random", [], 2, { calledBy });
    assert.equal(
      Object.keys(callers)
        .filter((name) => callers[name]()[0] === 2)
        .join(" "),
      names,
      calledBy,
    );
    handle.remove();
  }
});

test("a dropped frame never makes a condition miss in silence", () => {
  MockerState.addCondition("globalThis", "Date.now", [], 5, { from: "fixtures/dice.js" });
  MockerState.addCondition("globalThis", "Math.random", [], 2, { calledBy: "endsInCall" });
  if (!isLimited("tailCalls")) assert.deepEqual([dice.now(), dice.endsInCall()], [5, [2]]);
  else
    for (const fn of [dice.now, dice.endsInCall])
      assert.throws(fn, { code: "CALLER_UNKNOWN", message: /BUN_JSC_useTailCalls=0/ });
});
