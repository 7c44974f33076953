import assert from "node:assert/strict";
import { execSync } from "node:child_process";
import * as cryptoNamespace from "node:crypto";
import dns from "node:dns";
import fs, * as fsNamespace from "node:fs";
import { readFileSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { createRequire } from "node:module";
import { hostname } from "node:os";
import { cwd } from "node:process";
import { test } from "node:test";
import { setTimeout as timersSetTimeout } from "node:timers";
import { promisify } from "node:util";
import { serialize } from "node:v8";
import fse from "fs-extra";
import { MockerState } from "internal-mocker";
import { v4 } from "uuid";
import { assertPassed, HEAD, passes, thrownBy } from "../../support/checks.js";
import { isLimited } from "../../support/limits.js";
import { inProject } from "../../support/project.js";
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
    "a.test.js": `${HEAD} import { named, lazy } from "esm"; import cjs from "cjs";
      test("reach", async () => {
        MockerState.addCondition("node:fs", "existsSync", ["/nowhere"], true);
        MockerState.addCondition("node:crypto", "randomUUID", [], "id", { from: "esm" });
        MockerState.addCondition("node:dns", "promises.resolve4", [], ["192.0.2.1"]);
        assert.deepEqual([named(), await lazy(), cjs.saved()], [[true, "id"], ["192.0.2.1"], true]);
      });`,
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
    "a.test.js": `${HEAD} import { createRequire } from "node:module";
      const require = createRequire(import.meta.url);
      test("reach", async () => {
        const { got } = require("esm");
        for (const [module, [name, fn]] of Object.entries(got)) {
          MockerState.addCondition(module, name, ["."], () => "mocked");
          assert.equal(await fn("."), "mocked", module);
        }
      });`,
  }));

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

test("node:os, node:child_process and process need no declaring", () => {
  MockerState.addCondition("node:os", "hostname", [], "mocked");
  MockerState.addCondition("node:child_process", "execSync", ["no-such-command"], "out");
  assert.deepEqual([hostname(), execSync("no-such-command")], ["mocked", Buffer.from("out")]);
  const handle = MockerState.addCondition("globalThis", "process.cwd", [], "/elsewhere");
  assert.deepEqual([process.cwd(), cwd()], ["/elsewhere", "/elsewhere"]);
  handle.remove();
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
      "main.js": `import { promises } from "node:fs"; import { createRequire } from "node:module";
        const real = async () => "spy";
        const saved = {
          read: () => promises.readlink,
          described: () => Object.getOwnPropertyDescriptor(promises, "readlink").value,
          assigned: () => { promises.rmdir = real; },
          defined: () => { Object.defineProperty(promises, "rmdir", { value: real }); },
          deleted: () => { delete promises.rmdir; promises.rmdir = real; },
          untouched: () => {},
        }[process.env.FIRST]();
        const { MockerState } = await import("internal-mocker");
        MockerState.addCondition("node:fs/promises", "readlink", [], "mocked");
        const same = promises === createRequire(import.meta.url)("node:fs/promises");
        console.log(await (saved ?? promises.readlink)("/nowhere"), same, promises.rmdir === real);`,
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

test("methods and nested functions are reached by a dotted path", async () => {
  MockerState.addCondition("node:dns", "Resolver.prototype.resolve4", ["a.test"], ["192.0.2.1"]);
  MockerState.addCondition("node:fs", "realpath.native", ["/nowhere"], "/real");
  const resolver = new dns.Resolver();
  resolver.setServers(["127.0.0.1:1"]);
  assert.deepEqual(await promisify(resolver.resolve4).call(resolver, "a.test"), ["192.0.2.1"]);
  assert.equal(await promisify(fs.realpath.native)("/nowhere"), "/real");
});

test("conditions still apply after dns.setServers has rebound the module's functions", () =>
  passes({
    "a.test.js": `${HEAD} import dns from "node:dns"; test("rebound", async () => {
      dns.setServers(["127.0.0.1:1"]);
      MockerState.addCondition("node:dns", "resolve4", [], ["192.0.2.1"], { forms: "all" });
      dns.promises.setServers(["127.0.0.1:1"]);
      assert.deepEqual(await dns.promises.resolve4("a.test"), ["192.0.2.1"]);
      assert.deepEqual(await new Promise((resolve) => dns.resolve4("a.test", (_, found) => resolve(found))), ["192.0.2.1"]);
    });`,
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
      "a.test.js": `${HEAD} import { existsSync } from "node:fs";
        import * as copy from "./node_modules/copy/dist/index.js";
        test("shared", () => {
          copy.MockerState.addCondition("node:fs", "existsSync", [copy.any()], copy.sequence(true));
          assert.equal(existsSync("/nowhere"), true);
          assert.equal(MockerState.callCount("node:fs", "existsSync"), 1);
        });`,
    },
    ({ root, run }) => {
      fs.cpSync(`${root}/node_modules/internal-mocker`, `${root}/node_modules/copy`, { recursive: true });
      assertPassed(run(runtime.test()));
    },
  ));
