import assert from "node:assert/strict";
import { execSync } from "node:child_process";
import fs from "node:fs";
import { hostname } from "node:os";
import { cwd } from "node:process";
import { test } from "node:test";
import { MockerState } from "internal-mocker";
import { assertPassed, HEAD, passes } from "../../support/checks.js";
import { fixture } from "../../support/fixtures.js";
import { isLimited } from "../../support/limits.js";
import { inProject } from "../../support/project.js";
import { runtime } from "../../support/runtimes.js";

test("ESM and CommonJS dependencies are reached, by static and lazy imports", () =>
  passes({
    "node_modules/esm/package.json": '{ "name": "esm", "type": "module", "exports": "./index.js" }',
    "node_modules/esm/index.js": `import { existsSync } from "fs";
      import { randomUUID } from "node:crypto";
      export const named = () => [existsSync("/nowhere"), randomUUID()];
      export const lazy = async () => (await import("dns/promises")).resolve4("a.test");`,
    "node_modules/cjs/package.json": '{ "name": "cjs", "main": "index.js" }',
    "node_modules/cjs/index.js":
      'const { existsSync } = require("fs"); exports.saved = () => existsSync("/nowhere");',
    "a.test.js": fixture("interception/reach/dependencies.js"),
  }));

test("an ES module that is loaded by require is reached", () =>
  passes({
    "node_modules/esm/package.json": '{ "name": "esm", "type": "module", "exports": "./index.js" }',
    "node_modules/esm/index.js": 'export * from "./inner.js";',
    "node_modules/esm/inner.js": `import { existsSync } from "fs"; import { readFile } from "fs/promises";
      import { randomUUID } from "crypto"; import { getServers } from "dns"; import { getServers as servers } from "dns/promises";
      import { setTimeout } from "timers"; import { setInterval } from "timers/promises"; import { hostname } from "os";
      import { execSync } from "child_process"; import { cwd } from "process";
      export const got = Object.fromEntries(Object.entries({ fs: { existsSync }, "fs/promises": { readFile }, crypto: { randomUUID },
        dns: { getServers }, "dns/promises": { getServers: servers }, timers: { setTimeout }, "timers/promises": { setInterval },
        os: { hostname }, child_process: { execSync }, process: { cwd } }).map(([module, one]) => [module, Object.entries(one)[0]]));`,
    "a.test.js": fixture("interception/reach/required-module.js"),
  }));

test("node:os, node:child_process and process need no declaring", () => {
  MockerState.addCondition("node:os", "hostname", [], "mocked");
  MockerState.addCondition("node:child_process", "execSync", ["no-such-command"], "out");
  assert.deepEqual([hostname(), execSync("no-such-command")], ["mocked", Buffer.from("out")]);
  const handle = MockerState.addCondition("globalThis", "process.cwd", [], "/elsewhere");
  assert.deepEqual([process.cwd(), cwd()], ["/elsewhere", "/elsewhere"]);
  handle.remove();
});

test("a module that nothing has loaded yet needs no declaring", () =>
  passes({
    "subject.js": 'import { deserialize } from "node:v8"; export const saved = deserialize;',
    "a.test.js": `${HEAD} test("late", async () => {
      MockerState.addCondition("node:v8", "deserialize", [], "mocked");
      assert.equal((await import("./subject.js")).saved(), "mocked");
    });`,
  }));

test("the promises of node:fs are mocked, whatever was first done with them", () =>
  inProject(
    {
      "main.js": fixture("interception/reach/promises.js"),
    },
    ({ run }) => {
      const after = (first) => run([...runtime.run(), "main.js"], { env: { FIRST: first } }).output;
      for (const first of ["read", "described", "untouched"])
        assert.equal(after(first), "mocked true false\n");
      for (const first of ["assigned", "defined", "deleted"])
        assert.equal(after(first), "mocked true true\n");
    },
  ));

test("other modules are mocked once a preload declares them, or refused with the reason", () =>
  inProject(
    {
      "setup.js": `import { Mocker } from "internal-mocker";
        for (const [module, name] of [["util", "format"], ["url", "domainToASCII"], ["https", "get"], ["zlib", "gzipSync"]]) {
          try { new Mocker().load([{ module, name, result: "mocked" }]); } catch (error) { console.log(error.code); }
        }`,
      "main.js": `import { format } from "node:util"; import { domainToASCII } from "node:url";
        import { get } from "node:https"; import { gzipSync } from "node:zlib";
        console.log([format("a"), domainToASCII("a"), get("https://127.0.0.1:1"), gzipSync("a") === "mocked"].join());`,
    },
    ({ run }) => {
      const expected = isLimited("frozenModule")
        ? "UNSUPPORTED\nmocked,mocked,mocked,false\n"
        : "mocked,mocked,mocked,true\n";
      assert.equal(run([...runtime.run(["./setup.js"]), "main.js"]).output, expected);
    },
  ));

test("conditions still apply after dns.setServers has rebound the module's functions", () =>
  passes({
    "a.test.js": fixture("interception/reach/set-servers.js"),
  }));

const SIMPLE = `${HEAD} import { existsSync } from "node:fs";
  test("mocked", () => {
    MockerState.addCondition("node:fs", "existsSync", ["/nowhere"], true);
    assert.equal(existsSync("/nowhere"), true);
  });`;

test("the README's command is enough, with no permission on Deno", () =>
  inProject({ "a.test.js": SIMPLE }, ({ run }) => assertPassed(run(runtime.oneFlag))));

test("register works as the first line of a user's preload", () =>
  inProject({ "a.test.js": SIMPLE, "setup.js": 'import "internal-mocker/register";' }, ({ run }) =>
    assertPassed(run(runtime.ownPreload("./setup.js"))),
  ));

test("with interception off, a condition is an error with this runtime's command", () =>
  inProject({ "a.test.js": SIMPLE }, ({ run }) => {
    const { status, output } = run(runtime.bareTest);
    assert.notEqual(status, 0);
    assert.ok(output.includes(`Turn it on: ${runtime.family} ${runtime.oneFlag.join(" ")}`), output);
  }));

test("register imported by the test file itself works, or says that it came too late", () =>
  inProject({ "a.test.js": `import "internal-mocker/register"; ${SIMPLE}` }, ({ run }) => {
    const result = run(runtime.bareTest);
    if (isLimited("lateRegister")) assert.match(result.output, /Run it first: deno test --preload/);
    else assertPassed(result);
  }));

test("register refuses under NODE_ENV=production unless it is allowed", () =>
  inProject({ "main.js": 'console.log("ran");' }, ({ run }) => {
    const refused = run([...runtime.run(), "main.js"], { env: { NODE_ENV: "production" } });
    assert.notEqual(refused.status, 0);
    assert.match(refused.output, /INTERNAL_MOCKER_ALLOW_PRODUCTION=1/);
    const env = { NODE_ENV: "production", INTERNAL_MOCKER_ALLOW_PRODUCTION: "1" };
    assert.equal(run([...runtime.run(), "main.js"], { env }).output, "ran\n");
  }));

test("two copies of the package share one state", () =>
  inProject(
    {
      "a.test.js": fixture("interception/reach/two-copies.js"),
    },
    ({ root, run }) => {
      fs.cpSync(`${root}/node_modules/internal-mocker`, `${root}/node_modules/copy`, { recursive: true });
      assertPassed(run(runtime.test()));
    },
  ));
