import { test } from "node:test";
import { HEAD, passes } from "../../../support/checks.js";

test("a suite's watcher hears each test, and its listener sees that test's files", () =>
  passes({
    "a.test.js": `${HEAD} import { once } from "node:events"; import fs from "node:fs"; import { files } from "internal-mocker/fs";
      describe("suite", () => {
        let watcher, seen;
        before(() => {
          files.mount({ "/virtual/a": "" });
          watcher = fs.watch("/virtual", () => { seen = fs.readFileSync("/virtual/a", "utf8"); });
        });
        after(() => watcher.close());
        for (const name of ["one", "two"]) test(name, async () => {
          fs.appendFileSync("/virtual/a", name);
          await once(watcher, "change");
          assert.equal(seen, name);
        });
      });`,
  }));
