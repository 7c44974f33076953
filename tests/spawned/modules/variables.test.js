import assert from "node:assert/strict";
import { execSync } from "node:child_process";
import os, { EOL } from "node:os";
import { env, platform } from "node:process";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { MockerState } from "internal-mocker";
import { modules } from "internal-mocker/modules";
import { HEAD, MODULES, passes } from "../../support/checks.js";

const saved = process.env;
const real = { platform, EOL, PATH: saved.PATH, HOME: saved.HOME };
const text = (bytes) => new TextDecoder().decode(bytes).trim() || undefined;

/** What each way to read a variable gives. */
async function readings(name) {
  const echo = ["-c", `echo $${name}`];
  const seen = [
    process.env[name],
    env[name],
    saved[name],
    { ...process.env }[name],
    text(execSync(`echo $${name}`)),
  ];
  if (globalThis.Deno)
    seen.push(
      Deno.env.get(name),
      Deno.env.toObject()[name],
      text(new Deno.Command("sh", { args: echo }).outputSync().stdout),
    );
  if (globalThis.Bun)
    seen.push(
      Bun.env[name],
      text(Bun.spawnSync(["sh", ...echo]).stdout),
      text(await Bun.$`sh ${echo}`.bytes()),
    );
  return new Set(seen).size === 1 ? [seen[0]] : seen;
}

for (const value of ["first", "second"]) {
  test(`a variable is set and taken away for one test, for every reader (${value})`, async () => {
    assert.deepEqual([await readings("MOCKED_NAME"), await readings("HOME")], [[undefined], [real.HOME]]);
    modules.defineGlobal("process.env.MOCKED_NAME", value);
    modules.missingGlobal("process.env.HOME");
    assert.deepEqual([await readings("MOCKED_NAME"), await readings("HOME")], [[value], [undefined]]);
    assert.deepEqual(["HOME" in process.env, process.env === saved], [false, true]);
  });

  test(`the platform and the end of a line reach named imports, for one test (${value})`, () => {
    assert.deepEqual([platform, EOL], [real.platform, real.EOL]);
    modules.defineGlobal("process.platform", value);
    modules.override("node:os", { EOL: value });
    assert.deepEqual([process.platform, platform, os.EOL, EOL], Array(4).fill(value));
  });
}

test("overlapping scopes each have their own variables", async () => {
  const run = (value) =>
    MockerState.scope(async () => {
      if (value) modules.defineGlobal("process.env.HOME", value);
      else modules.missingGlobal("process.env.HOME");
      await sleep(2);
      return readings("HOME");
    });
  assert.deepEqual(await Promise.all([run("/a"), run("/b"), run()]), [["/a"], ["/b"], [undefined]]);
  assert.deepEqual(await readings("HOME"), [real.HOME]);
});

test("a bad variable or value is refused, and changes nothing", () => {
  assert.throws(() => modules.defineGlobal("process.env.A=B", "1"), { code: "INVALID_ARGUMENT" });
  assert.throws(() => modules.defineGlobal("process.env.PATH", {}), { code: "INVALID_ARGUMENT" });
  assert.throws(() => modules.override("node:os", { EOL: "", EOF: "" }), /Did you mean "EOL"/);
  assert.throws(() => modules.override("node:os", { hostname() {} }), /addCondition/);
  assert.deepEqual([process.env.PATH, EOL], [real.PATH, real.EOL]);
});

test("a named import that can't follow a scope's platform is reported", async () => {
  const output = await passes({
    "a.test.js": `${HEAD} ${MODULES} import { platform } from "node:process";
      test("in a scope", () => MockerState.scope(() => modules.defineGlobal("process.platform", "aix" + platform)));`,
  });
  assert.match(output, /a.test.js imports platform from node:process by name/);
});
