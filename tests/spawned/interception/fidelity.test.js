import assert from "node:assert/strict";
import childProcess from "node:child_process";
import fs from "node:fs";
import { test } from "node:test";
import { afterPreload, assertPassed, passes } from "../../support/checks.js";
import { fixture } from "../../support/fixtures.js";
import { isLimited } from "../../support/limits.js";
import { inProject } from "../../support/project.js";
import { runtime } from "../../support/runtimes.js";
import { testOn } from "../../support/skips.js";

test("every export of the wrapped modules looks and refuses as it does without the mocker", () =>
  inProject({ "surface.js": fixture("surface.js") }, ({ run }) => {
    const [bare, wrapped] = [runtime.bareRun, runtime.run()].map((args) => {
      const { status, stdout, output } = run([
        ...args,
        "surface.js",
        String(isLimited("sparePrototype")),
        String(runtime.isEarly),
      ]);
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

test("a program that mocks nothing prints nothing of ours", () =>
  inProject({ "main.js": 'import "node:fs"; console.log("ran");' }, ({ run }) => {
    assert.equal(run([...runtime.run(), "main.js"]).output, "ran\n");
  }));

const REQUIRING = runtime.warnsOfRequiredEsm ? { env: { NODE_NO_WARNINGS: "1" } } : {};

test("require of an ES module that imports a wrapped built-in works", () =>
  inProject({ "main.cjs": 'console.log(typeof require("nanoid").nanoid());' }, ({ run }) => {
    assert.equal(run([...runtime.run(), "main.cjs"], REQUIRING).output, "string\n");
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
        assert.equal(run([...runtime.run(), "main.cjs", file], REQUIRING).output, "loaded\n");
    },
  ));

test("with every read and write faked, logging and loading work and use up no condition", () =>
  inProject(
    {
      "lazy.js": "export default 1;",
      "lazy.cjs": 'module.exports = require("./data.json").n;',
      "data.json": '{ "n": 2 }',
      "main.js": fixture("interception/fidelity/all-faked.js"),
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
    "a.test.js": fixture("interception/fidelity/runner-clock.js"),
  }));

testOn("bun")("Bun's own namespace spies, module mocks and matchers keep working", () =>
  inProject(
    {
      "subject.js":
        'import { hostname, tmpdir } from "node:os"; export const both = () => [hostname(), tmpdir()];',
      "a.test.js": fixture("interception/fidelity/bun-spies.js"),
    },
    ({ run }) => assertPassed(run(runtime.oneFlag)),
  ),
);

testOn("bun")(
  "a module mock of Bun's reaches the default and the promises that a file has imported already",
  () =>
    inProject(
      {
        "subject.js": `import os from "node:os"; import { promises } from "node:fs";
          export const both = async () => [os.hostname(), await promises.realpath("/")];`,
        "a.test.js": fixture("interception/fidelity/bun-module-mock.js"),
      },
      ({ run }) => {
        for (const command of [runtime.bareTest, runtime.oneFlag]) assertPassed(run(command));
      },
    ),
);

for (const hiding of [
  'spyOn(os, "hostname").mockReturnValue("spied")',
  'mock.module("node:os", () => ({ hostname: () => "spied" }))',
])
  testOn("bun")(`a condition behind ${hiding.split("(")[0]} on a namespace ends with a warning`, async () => {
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

testOn("bun")("Bun's matchers take a wrapper for a function", () =>
  passes({
    "a.test.js": `import { expect, test } from "bun:test"; import fs from "node:fs"; import os from "node:os";
        test("throws", () => { expect(fs.readFile).toThrow(/callback|cb/); expect(os.hostname).not.toThrow(); });`,
  }),
);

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
