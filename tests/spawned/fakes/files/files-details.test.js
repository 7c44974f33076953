import assert from "node:assert/strict";
import { test } from "node:test";
import { HEAD, passes } from "../../../support/checks.js";
import { inProject } from "../../../support/project.js";
import { runtime } from "../../../support/runtimes.js";

test("process.loadEnvFile reads a virtual file, and the fake adds no global", () =>
  passes({
    "a.test.js": `${HEAD} import { files } from "internal-mocker/fs";
      test("env", () => {
        const before = Reflect.ownKeys(globalThis);
        files.mount({ ".env": "FROM_FILE='a b'" });
        process.loadEnvFile();
        assert.deepEqual([process.env.FROM_FILE, Reflect.ownKeys(globalThis)], ["a b", before]);
      });`,
  }));

test("an import of a virtual file says why it fails, and one of a hidden file what it got", () =>
  inProject(
    {
      "hidden.cjs": 'module.exports = "real";',
      "main.js": `import { createRequire } from "node:module"; import { files } from "internal-mocker/fs";
        const require = createRequire(import.meta.url);
        files.mount({ "virtual.js": "", "hidden.cjs": "", "node_modules/made-up/index.js": "" });
        for (const load of [() => import("./virtual.js"), () => require("./virtual"), () => require("made-up")])
          try { await load(); } catch (error) { console.log(/virtual file.*can't be imported/.test(error.message)); }
        console.log(require("./hidden.cjs"));`,
    },
    ({ run }) => {
      const { stdout, output } = run([...runtime.run(), "main.js"]);
      assert.equal(stdout, "true\ntrue\ntrue\nreal\n", output);
      assert.match(output, /hidden\.cjs was imported as the disk has it/);
    },
  ));

test("a child that inherits starts with the mounted files and the overlay, and keeps its changes to itself", () =>
  inProject(
    {
      precious: "kept",
      "child.js": `import fs from "node:fs"; fs.rmSync("precious"); fs.appendFileSync("/virtual/a", "!");
        console.log(fs.readFileSync("/virtual/a", "utf8"), fs.readFileSync("written", "utf8"), fs.existsSync("precious"));`,
      "main.js": `import { execFileSync } from "node:child_process"; import fs from "node:fs";
        import { children } from "internal-mocker/children"; import { files } from "internal-mocker/fs";
        files.mount({ "/virtual/a": "é" });
        files.overlay();
        fs.writeFileSync("written", "w");
        children.inherit();
        const output = execFileSync(process.execPath, ${JSON.stringify([...runtime.bareRun, "child.js"])}, { encoding: "utf8" });
        console.log(output + fs.readFileSync("/virtual/a", "utf8"));`,
    },
    ({ run, read }) => {
      const { stdout, output } = run([...runtime.run(), "main.js"]);
      assert.deepEqual([stdout, read("precious")], ["é! w false\né\n", "kept"], output);
    },
  ));
