import assert from "node:assert/strict";
import childProcess from "node:child_process";
import crypto from "node:crypto";
import dns from "node:dns";
import { once } from "node:events";
import fs from "node:fs";
import http from "node:http";
import os from "node:os";
import { pipeline } from "node:stream/promises";
import { test } from "node:test";
import timers from "node:timers";
import { promisify } from "node:util";
import { MockerState } from "internal-mocker";
import { afterPreload, assertPassed, HEAD, passes } from "../../support/checks.js";
import { isLimited } from "../../support/limits.js";
import { filesOf, inFolder, inProject } from "../../support/project.js";
import { runtime } from "../../support/runtimes.js";

test("every export of the wrapped modules looks and refuses as it does without the mocker", () =>
  inProject({ "surface.js": filesOf("tests/fixtures")["surface.js"] }, ({ run }) => {
    const [bare, wrapped] = [runtime.bareRun, runtime.run()].map((args) => {
      const { status, stdout, output } = run([...args, "surface.js", String(isLimited("sparePrototype"))]);
      assert.equal(status, 0, output);
      return JSON.parse(stdout);
    });
    assert.ok(Object.keys(bare).length > 250);
    for (const key of new Set([...Object.keys(bare), ...Object.keys(wrapped)])) {
      assert.deepEqual({ [key]: wrapped[key] }, { [key]: bare[key] });
    }
  }));

test("a stub has the exports of its built-in, and no others", () => {
  const modules = ["fs", "fs/promises", "dns", "crypto", "timers", "os", "console", "test", "process"];
  // An import with a computed name passes no plugin on Bun.
  const lines = modules.map(
    (name, index) =>
      `import * as m${index} from "node:${name}"; for (const key in m${index}) console.log("${name}", key);`,
  );
  return inProject({ "main.js": lines.join("\n") }, ({ run }) => {
    const [bare, stubbed] = [runtime.bareRun, runtime.run()].map((args) =>
      run([...args, "main.js"]).stdout.split("\n"),
    );
    const extra = isLimited("extraExports") ? ["process getgroups", "process uptime"] : [];
    assert.ok(bare.includes("fs readFileSync"));
    assert.deepEqual(stubbed.toSorted(), [...new Set([...bare, ...extra])].sort());
  });
});

test("a factory can be called with new, as old code does", async () => {
  const { createHash } = await import("node:crypto");
  const digest = () => new createHash("md5").update("a").digest("hex");
  assert.equal(digest(), createHash("md5").update("a").digest("hex"));
  MockerState.watch("node:crypto", "createHash");
  assert.deepEqual([digest().length, MockerState.callCount("node:crypto", "createHash")], [32, 1]);
});

test("spawn can be called with new, and a mock of it sees its this and its arguments", async () => {
  const child = new childProcess.spawn("internal-mocker-no-such-command");
  assert.equal(await new Promise((resolve) => child.on("error", ({ code }) => resolve(code))), "ENOENT");
  MockerState.addCondition("node:child_process", "spawn", [], function (...args) {
    return { isOnModule: this === childProcess, args };
  });
  assert.deepEqual(childProcess.spawn("a"), { isOnModule: true, args: ["a"] });
  assert.deepEqual(new childProcess.spawn("b").args, ["b"]);
});

test("a function of os that is used as a text or a number gives its mock's answer", () => {
  const real = os.release();
  MockerState.addCondition("node:os", "hostname", [], "mocked");
  MockerState.addCondition("node:os", "totalmem", [], 5);
  MockerState.watch("node:os", "release");
  assert.deepEqual([`${os.hostname}`, +os.totalmem, `${os.release}`], ["mocked", 5, real]);
});

test("a mocked function that returns nothing can be called with new", async () => {
  MockerState.addCondition("node:fs", "readFile", ["/absent"], "mocked");
  assert.equal(
    await new Promise((resolve) => new fs.readFile("/absent", "utf8", (_, text) => resolve(text))),
    "mocked",
  );
});

test("a program that mocks nothing prints nothing of ours", () =>
  inProject({ "main.js": 'import "node:fs"; console.log("ran");' }, ({ run }) => {
    assert.equal(run([...runtime.run(), "main.js"]).output, "ran\n");
  }));

test("require of an ES module that imports a wrapped built-in works", () =>
  inProject({ "main.cjs": 'console.log(typeof require("nanoid").nanoid());' }, ({ run }) => {
    assert.equal(run([...runtime.run(), "main.cjs"]).output, "string\n");
  }));

test("require of an ES module that imports node:zlib and a file works", () =>
  inProject(
    {
      "a.js": 'import "node:zlib"; export { name } from "./name.js";',
      "b.mjs": 'import "node:zlib"; export { name } from "./name.js";',
      "name.js": 'export const name = "loaded";',
      "main.cjs": "console.log(require(process.argv[2]).name);",
    },
    ({ run }) => {
      for (const file of ["./a.js", "./b.mjs"])
        assert.equal(run([...runtime.run(), "main.cjs", file]).output, "loaded\n");
    },
  ));

test("Date can be called, constructed and subclassed, idle or watched", () => {
  class Deadline extends Date {}
  for (const prepare of [() => {}, () => MockerState.watch("globalThis", "Date")]) {
    prepare();
    assert.equal(typeof Date(), "string");
    assert.equal(new Date(5).constructor, Date);
    assert.ok(new Deadline(5) instanceof Deadline && new Deadline(5) instanceof Date);
    assert.equal(new Deadline(5).getTime(), 5);
    assert.ok(fs.statSync(".").mtime instanceof Date);
  }
});

test("a user's own spy on the module object sees the calls, and the mock still answers", (t) => {
  const spy = t.mock.method(os, "hostname");
  MockerState.addCondition("node:os", "hostname", [], "mocked");
  assert.equal(os.hostname(), "mocked");
  assert.equal(spy.mock.callCount(), 1);
  spy.mock.restore();
  assert.equal(os.hostname(), "mocked");
  assert.equal(MockerState.callCount("node:os", "hostname"), 2);
});

test("a function with its own promisified form is answered and traced once through promisify", async () => {
  MockerState.addCondition("node:fs", "exists", ["/nowhere"], true);
  MockerState.addCondition("node:child_process", "exec", ["no-such-command"], { stdout: "out", stderr: "" });
  MockerState.addCondition("node:dns", "lookup", ["a.test"], "192.0.2.1");
  MockerState.addCondition("node:timers", "setTimeout", [], (callback, _, value) => callback(value));
  assert.equal(await promisify(fs.exists)("/nowhere"), true);
  assert.deepEqual(await promisify(childProcess.exec)("no-such-command"), { stdout: "out", stderr: "" });
  assert.deepEqual(await promisify(dns.lookup)("a.test"), { address: "192.0.2.1", family: 4 });
  assert.equal(await promisify(setTimeout)(1e9, "woke"), "woke");
  for (const [module, name] of [
    ["fs", "exists"],
    ["child_process", "exec"],
    ["dns", "lookup"],
    ["timers", "setTimeout"],
  ]) {
    assert.equal(MockerState.callCount(module, name), 1, name);
  }
});

test("an unmatched call through promisify reaches the real form, and is traced once", async () => {
  MockerState.watch("node:child_process", "exec");
  const running = promisify(childProcess.exec)("echo real");
  assert.equal(typeof running.child.pid, "number");
  assert.equal((await running).stdout, "real\n");
  assert.deepEqual(
    MockerState.getTraces("node:child_process", "exec").map(({ mocked }) => mocked),
    [false],
  );
});

const WATCHED = Object.entries({
  "node:fs": fs,
  "node:fs/promises": fs.promises,
  "node:crypto": crypto,
  "node:timers": timers,
  "node:timers/promises": timers.promises,
  "node:os": os,
  "node:child_process": childProcess,
})
  .flatMap(([module, owner]) =>
    Object.keys(owner)
      .filter((key) => /^[a-z]/.test(key) && typeof owner[key] === "function")
      .map((key) => [module, key]),
  )
  .concat(
    ["Date.now", "Math.random", "performance.now", "process.cwd", "process.hrtime"].map((name) => [
      "globalThis",
      name,
    ]),
  )
  .concat(
    Object.keys(globalThis.Deno ?? {})
      .filter((key) => /Sync$|File$|^(l?stat|open|remove|mkdir|cwd)$/.test(key) && /^[a-z]/.test(key))
      .map((key) => ["globalThis", `Deno.${key}`]),
  );

async function tracedDuring(action) {
  for (const [module, name] of WATCHED) MockerState.watch(module, name);
  MockerState.resetState();
  await action();
  const calls = WATCHED.flatMap(([module, name]) =>
    MockerState.getTraces(module, name)
      // Where all files share a process, another has loaded this package, which adds calls of its own.
      .filter(({ trace }) => !trace[0]?.file.includes("graceful-fs"))
      .map((call) => [call.order, name]),
  );
  return [...new Map(calls).values()];
}

test("one call by the user is one trace, whatever the runtime calls to serve it", () =>
  inFolder(async (root) => {
    const [a, b] = [`${root}/a`, `${root}/b`];
    const actions = {
      writeFileSync: () => fs.writeFileSync(a, Buffer.from("x")),
      appendFileSync: () => fs.appendFileSync(a, "x"),
      readFileSync: () => fs.readFileSync(a),
      writeFile: () => promisify(fs.writeFile)(a, "x"),
      appendFile: () => fs.promises.appendFile(a, "x"),
      readFile: () => promisify(fs.readFile)(a),
      exists: () => new Promise((resolve) => fs.exists(a, resolve)),
      truncateSync: () => fs.truncateSync(a, 1),
      createReadStream: () => fs.createReadStream(a).toArray(),
      createWriteStream: () => pipeline(["x"], fs.createWriteStream(a)),
      mkdirSync: () => fs.mkdirSync(`${b}/c`, { recursive: true }),
      cpSync: () => fs.cpSync(b, `${b}2`, { recursive: true }),
      cp: () => fs.promises.cp(b, `${b}3`, { recursive: true }),
      readdirSync: () => fs.readdirSync(root, { recursive: true }),
      realpathSync: () => fs.realpathSync(a),
      rmSync: () => fs.rmSync(`${b}2`, { recursive: true }),
      rm: () => promisify(fs.rm)(`${b}3`, { recursive: true }),
      randomUUID: () => crypto.randomUUID(),
      getRandomValues: () => crypto.getRandomValues(new Uint8Array(1)),
      randomInt: () => crypto.randomInt(5),
      setTimeout: () => timers.promises.setTimeout(1),
      execSync: () => childProcess.execSync("true"),
      exec: () => promisify(childProcess.exec)("true", { timeout: 60_000 }),
    };
    for (const [name, action] of Object.entries(actions))
      assert.deepEqual(await tracedDuring(action), [name]);
  }));

test("the runtime's HTTP client and server appear in no trace", async () => {
  const server = http.createServer((_, response) => response.end("ok")).listen(0, "127.0.0.1");
  await once(server, "listening");
  const traced = await tracedDuring(async () =>
    (await fetch(`http://127.0.0.1:${server.address().port}`)).text(),
  );
  server.closeAllConnections();
  server.close();
  assert.deepEqual(traced, []);
});

test("a call counts as the user's even if a callback ends in it", async () => {
  MockerState.addCondition("node:fs", "existsSync", ["/nowhere"], true);
  const ask = () => fs.existsSync("/nowhere");
  const afterwards = (start) =>
    new Promise((resolve) =>
      start(() => {
        setImmediate(resolve);
        return ask();
      }),
    );
  assert.deepEqual(["/nowhere"].map(fs.existsSync), [true]);
  assert.equal(await Promise.resolve("/nowhere").then(fs.existsSync), true);
  assert.doesNotThrow(ask);
  await afterwards((callback) => setTimeout(callback));
  await afterwards((callback) => process.nextTick(callback));
  await afterwards((callback) => fs.readFile(import.meta.filename, callback));
  await afterwards((callback) =>
    fs
      .createReadStream(import.meta.filename)
      .on("close", callback)
      .resume(),
  );
  await afterwards((callback) => fs.createReadStream(import.meta.filename).close(callback));
  await afterwards((callback) => childProcess.exec("true", callback));
  await afterwards((callback) => dns.lookup("127.0.0.1", callback));
  await afterwards((callback) => crypto.randomBytes(1, callback));
  assert.equal(MockerState.callCount("node:fs", "existsSync"), 11);
});

test("with every read and write faked, logging and loading work and use up no condition", () =>
  inProject(
    {
      "lazy.js": "export default 1;",
      "lazy.cjs": 'module.exports = require("./data.json").n;',
      "data.json": '{ "n": 2 }',
      "main.js": `import fs from "node:fs"; import { createRequire } from "node:module";
        import { fails, MockerState } from "internal-mocker";
        const names = ["readFileSync", "openSync", "readSync", "writeSync", "statSync", "lstatSync", "realpathSync", "existsSync"];
        const spied = fs.readFileSync;
        fs.readFileSync = function (...args) { return spied.apply(this, args); };
        for (const name of names) MockerState.addCondition("node:fs", name, [], fails("EIO"), { times: 1, forms: "all" });
        console.log((await import("./lazy.js")).default + createRequire(import.meta.url)("./lazy.cjs"));
        console.log(names.reduce((sum, name) => sum + MockerState.callCount("node:fs", name), 0));
        try { fs.readFileSync("/x"); } catch (error) { console.log(error.code); }`,
    },
    ({ root, options, read }) => {
      const log = fs.openSync(`${root}/log`, "w");
      childProcess.spawnSync(runtime.binary, [...runtime.run(), "main.js"], {
        ...options(),
        stdio: ["ignore", log, log],
      });
      fs.closeSync(log);
      assert.equal(read("log"), "3\n0\nEIO\n");
    },
  ));

test("a traced promise that rejects with no handler is still an unhandled rejection", () =>
  inProject(
    {
      "main.js": `import { readFile } from "node:fs/promises"; import { MockerState } from "internal-mocker";
        MockerState.watch("node:fs/promises", "readFile");
        readFile("/nowhere");`,
    },
    ({ run }) => {
      const { status, output } = run([...runtime.run(), "main.js"]);
      assert.notEqual(status, 0);
      assert.match(output, /ENOENT/);
    },
  ));

test("the runner's own clock and timeouts are never mocked", () =>
  passes({
    "a.test.js": `${HEAD}
      const never = () => assert.fail("the runner was given a mock");
      const names = ["Date.now", "setTimeout", "clearTimeout", "performance.now", "process.hrtime.bigint", "Math.random"];
      new Mocker().load(names.map((name) => ({ module: "globalThis", name, function: never })));
      test("one", { timeout: 60_000 }, async (t) => { await t.test("inner", () => console.log("log")); });
      test("two", () => assert.throws(() => [Date.now()], /was given a mock/));`,
  }));

if (runtime.family === "bun") {
  test("Bun's own namespace spies, module mocks and matchers keep working", () =>
    inProject(
      {
        "subject.js":
          'import { hostname, tmpdir } from "node:os"; export const both = () => [hostname(), tmpdir()];',
        "a.test.js": `import { expect, mock, spyOn, test } from "bun:test"; import * as os from "node:os";
          import { sleep } from "bun"; import { existsSync } from "node:fs";
          import { MockerState } from "internal-mocker"; import { both } from "./subject.js";
          test("spies", () => {
            spyOn(os, "hostname").mockReturnValue("spied");
            mock.module("node:os", () => ({ tmpdir: () => "/mocked" }));
            expect(both()).toEqual(["spied", "/mocked"]);
          });
          test("matchers", async () => {
            MockerState.addCondition("node:fs", "existsSync", [expect.stringContaining("where")], true);
            MockerState.addCondition("globalThis", "Bun.sleep", [expect.any(Number)], undefined);
            expect([existsSync("/nowhere"), existsSync("/nothing")]).toEqual([true, false]);
            await sleep(1e8);
          });`,
      },
      ({ run }) => assertPassed(run(runtime.oneFlag)),
    ));

  test("a module mock of Bun's reaches the default and the promises that a file has imported already", () =>
    inProject(
      {
        "subject.js": `import os from "node:os"; import { promises } from "node:fs";
          export const both = async () => [os.hostname(), await promises.realpath("/")];`,
        "a.test.js": `import { expect, mock, test } from "bun:test"; import { both } from "./subject.js";
          test("mocks", async () => {
            expect((await both())[1]).toBe("/");
            mock.module("node:os", () => ({ default: { hostname: () => "mocked" } }));
            mock.module("node:fs", () => ({ promises: { realpath: async () => "/mocked" } }));
            expect(await both()).toEqual(["mocked", "/mocked"]);
          });`,
      },
      ({ run }) => {
        for (const command of [runtime.bareTest, runtime.oneFlag]) assertPassed(run(command));
      },
    ));

  for (const hiding of [
    'spyOn(os, "hostname").mockReturnValue("spied")',
    'mock.module("node:os", () => ({ hostname: () => "spied" }))',
  ])
    test(`a condition behind ${hiding.split("(")[0]} on a namespace ends with a warning`, async () => {
      const output = await passes({
        "a.test.js": `import { expect, mock, spyOn, test } from "bun:test"; import * as os from "node:os";
          import { MockerState } from "internal-mocker";
          test("hidden", () => {
            ${hiding};
            MockerState.addCondition("node:os", "hostname", [], "mocked");
            expect(os.hostname()).toBe("spied");
          });`,
      });
      assert.match(output, /hostname\(\) .* never answered: the runner's own mock of node:os comes first/);
    });

  test("Bun's matchers take a wrapper for a function", () =>
    passes({
      "a.test.js": `import { expect, test } from "bun:test"; import fs from "node:fs"; import os from "node:os";
        test("throws", () => { expect(fs.readFile).toThrow(/callback|cb/); expect(os.hostname).not.toThrow(); });`,
    }));
}

for (const [order, first] of [
  ["by itself", ""],
  ["after its holder", 'MockerState.watch("node:fs", "realpathSync");'],
])
  test(`a function that hangs on another is mocked ${order} for code that holds the real module`, () =>
    inProject(
      {
        "early.cjs": 'globalThis.early = require("node:fs");',
        "main.js": `import { MockerState } from "internal-mocker"; import { files } from "internal-mocker/fs";
          ${first}
          MockerState.addCondition("node:fs", "realpathSync.native", ["/a"], "/mocked");
          console.log(early.realpathSync.native("/a"));
          files.mount({ "/virtual/b": "" });
          early.realpath.native("/virtual/b", (error, path) => console.log(error?.code ?? path));`,
      },
      ({ run }) => {
        const { stdout, output } = run(afterPreload("./early.cjs"));
        assert.equal(stdout, "/mocked\n/virtual/b\n", output);
      },
    ));

test("a forked child runs, in another folder and in production mode", () =>
  inProject(
    {
      "child.js": 'console.log("child");',
      "main.js": `import { fork } from "node:child_process"; import { once } from "node:events";
        for (const options of [{ cwd: "/" }, { env: { ...process.env, NODE_ENV: "production" } }]) {
          await once(fork(import.meta.dirname + "/child.js", options), "exit");
        }`,
    },
    ({ run }) => assert.equal(run([...runtime.run(), "main.js"]).output, "child\nchild\n"),
  ));
