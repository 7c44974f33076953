import assert from "node:assert/strict";
import fs from "node:fs";
import { test } from "node:test";
import { assertPassed, HEAD, passes } from "../../../support/checks.js";
import { inProject } from "../../../support/project.js";
import { runtime } from "../../../support/runtimes.js";

test("each test starts from the suite's files, and loading, coverage and late work leave the disk alone", () =>
  inProject(
    {
      "lazy.js": "export default 1;\n",
      "a.test.js": `${HEAD} import fs from "node:fs"; import { files } from "internal-mocker/fs";
        files.mount({ "/virtual": { count: "0" }, "lazy.js": "broken(" });
        let resume, late;
        test("first", () => {
          files.overlay();
          fs.appendFileSync("/virtual/count", "1");
          late = new Promise((resolve) => { resume = resolve; }).then(() => fs.writeFileSync("late", ""));
        });
        test("second", async () => {
          assert.equal(fs.readFileSync("/virtual/count", "utf8"), "0");
          resume();
          await late;
          files.overlay();
          assert.equal((await import("./lazy.js")).default, 1);
        });`,
    },
    ({ root, run }) => {
      assert.match(assertPassed(run([...runtime.test(), ...runtime.coverage])), /lazy\.js\s*\|\s*100/);
      assert.equal(fs.existsSync(`${root}/late`), false);
    },
  ));

test("the fakes need no permission under the README's command", () =>
  inProject(
    {
      "a.test.js": `${HEAD} import fs from "node:fs"; import dns from "node:dns/promises";
        import { files } from "internal-mocker/fs"; import { hosts } from "internal-mocker/dns";
        import { random } from "internal-mocker/random"; import { clock } from "internal-mocker/clock";
        test("all", async () => {
          files.mount({ "/var/data": {} }); hosts.set({ "a.test": "127.0.0.1" }); random.seed(1); clock.freeze(0, { timers: "auto", zone: "UTC" });
          await fs.promises.writeFile("/var/data/a", (await dns.lookup("a.test")).address + crypto.randomUUID().length + Date.now());
          assert.deepEqual(files.snapshot("/var/data"), { a: "127.0.0.1360" });
        });
        test("overlay", () => {
          files.overlay();
          const write = () => fs.writeFileSync("new.txt", "");
          if (${runtime.family === "deno"}) assert.throws(write, { code: "UNSUPPORTED", remedy: /--allow-read/ });
          else write();
        });`,
    },
    ({ run }) => assertPassed(run(runtime.oneFlag)),
  ));

test("a descriptor that a suite opened writes to each test's own copy, and a stream may close after its test", () =>
  passes({
    "a.test.js": `${HEAD} import fs from "node:fs"; import { files } from "internal-mocker/fs";
      files.mount({ "/virtual": {} });
      const log = fs.openSync("/virtual/log", "w");
      for (const name of ["one", "two"]) test(name, async () => {
        fs.writeSync(log, name);
        assert.equal(fs.readFileSync("/virtual/log", "utf8"), name);
        await new Promise((resolve) => fs.createWriteStream("/virtual/late").end("x", resolve));
      });
      test("last", () => new Promise((resolve) => setTimeout(resolve, 20)));`,
  }));
