import { test } from "node:test";
import "uuid";
import { HEAD, passes, REQUIRE } from "../../support/checks.js";

test("a check made at load time is tested both ways in one file, in a real package and in the project", () =>
  passes({
    "inner.js": 'export const ms = await import("ms").then(() => "found", () => "absent");',
    "subject.js": 'export * from "./inner.js"; export const hasFetch = typeof fetch;',
    "a.test.js": `${HEAD} ${REQUIRE} import { modules } from "internal-mocker/modules"; import * as cached from "./subject.js";
      const first = require("debug");
      // debug picks its palette by whether the optional supports-color is there.
      const colours = async () => (await modules.fresh("debug")).default.colors.length;
      test("without", async () => {
        modules.missing("supports-color");
        assert.equal(await colours(), 6);
        modules.missing("ms");
        modules.missingGlobal("fetch");
        assert.deepEqual({ ...(await modules.fresh("./subject.js")) }, { ms: "absent", hasFetch: "undefined" });
      });
      test("with", async () => {
        modules.define("supports-color", { level: 2 });
        assert.ok((await colours()) > 6);
        assert.deepEqual({ ...(await modules.fresh("./subject.js")) }, { ms: "found", hasFetch: "function" });
        assert.equal(require("debug"), first);
        assert.equal(await import("./subject.js"), cached);
      });`,
  }));
