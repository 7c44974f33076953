import assert from "node:assert/strict";
import { createRequire } from "node:module";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { MockerState } from "internal-mocker";
import { modules } from "internal-mocker/modules";
import "uuid";
import { rejectionOf } from "../../support/checks.js";
import { isLimited } from "../../support/limits.js";

const require = createRequire(import.meta.url);

const WAYS = {
  import: (name) => import(name),
  require: async (name) => require(name),
  "require.resolve": async (name) => require.resolve(name),
  ...(!isLimited("metaResolve") && { "import.meta.resolve": async (name) => import.meta.resolve(name) }),
};

test("a missing package fails as one that isn't installed does, though it was loaded before", async () => {
  const failureOf = async (way, name) => {
    const error = await rejectionOf(way(name));
    return [error.name, error.code, error.message.replace(name, "NAME")];
  };
  require("ms");
  modules.missing("uuid");
  modules.missing("ms");
  for (const [how, way] of Object.entries(WAYS)) {
    const real = await failureOf(way, "_not-installed");
    for (const name of ["uuid", "ms"]) assert.deepEqual(await failureOf(way, name), real, how);
    await assert.rejects(way("ms/index.js"));
  }
});

test("in any other test, that package is there", async () => {
  for (const way of Object.values(WAYS)) assert.ok(await way("ms"));
});

test("a project file and a built-in can be missing too", async () => {
  const names = ["../../fixtures/other-ids.js"];
  modules.missing("./fixtures/other-ids.js");
  if (isLimited("missingBuiltin")) assert.throws(() => modules.missing("node:v8"), { code: "UNSUPPORTED" });
  else {
    modules.missing("node:v8");
    names.push("node:v8", "v8");
    assert.equal(process.getBuiltinModule("v8"), undefined);
  }
  for (const way of [WAYS.import, WAYS.require])
    for (const name of names) await assert.rejects(way(name), name);
});

for (const version of [1, 2]) {
  test(`define supplies a package that isn't installed, for one test (${version})`, async () => {
    await assert.rejects(WAYS.require("_optional"));
    const exports = { version, "not a name": true };
    modules.define("_optional", exports);
    const imported = await WAYS.import("_optional");
    assert.deepEqual(
      [imported.version, imported["not a name"], imported.default, require("_optional")],
      [version, true, exports, exports],
    );
    assert.ok(require.resolve("_optional"));
  });

  test(`globals can be hidden and supplied, for one test (${version})`, () => {
    assert.deepEqual(
      [typeof TextDecoderStream, "added" in globalThis, typeof [].copyWithin],
      ["function", false, "function"],
    );
    modules.missingGlobal("TextDecoderStream");
    modules.missingGlobal("Array.prototype.copyWithin");
    modules.defineGlobal("added", version);
    assert.deepEqual(
      ["TextDecoderStream" in globalThis, globalThis.added, [].copyWithin],
      [false, version, undefined],
    );
    assert.throws(() => TextDecoderStream, ReferenceError);
    assert.throws(() => modules.missingGlobal("undefined"), { code: "UNSUPPORTED" });
  });
}

test("overlapping scopes each have their own globals and modules", async () => {
  const run = (value) =>
    MockerState.scope(async () => {
      modules.defineGlobal("perScope", value);
      if (isLimited("scopedModules"))
        assert.throws(() => modules.define("_scoped", {}), { code: "UNSUPPORTED" });
      else modules.define("_scoped", { value });
      await sleep(2);
      return [globalThis.perScope, isLimited("scopedModules") ? value : (await WAYS.import("_scoped")).value];
    });
  assert.deepEqual(await Promise.all([run(1), run(2)]), [
    [1, 1],
    [2, 2],
  ]);
  assert.equal(globalThis.perScope, undefined);
});
