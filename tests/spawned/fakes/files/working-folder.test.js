import { test } from "node:test";
import { HEAD, passes } from "../../../support/checks.js";

test("a package's cache of the working folder neither hides nor keeps a virtual one, and loading goes on", () =>
  passes({
    "lazy.cjs": "module.exports = 1;",
    "a.test.js": `${HEAD} import "graceful-fs"; import { files } from "internal-mocker/fs";
      const start = process.cwd();
      test("inside", async () => {
        files.mount({ "/virtual": {} });
        process.chdir("/virtual");
        assert.deepEqual([process.cwd(), (await import("./lazy.cjs")).default], ["/virtual", 1]);
      });
      test("after", () => assert.equal(process.cwd(), start));`,
  }));
