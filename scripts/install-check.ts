// Lints the package, then installs it as users do, from a tarball and from a git URL, and runs the
// three commands. It needs the npm registry, so it is no part of the suite. Git installs the last commit.
import { execFileSync } from "node:child_process";
import { readdirSync, writeFileSync } from "node:fs";
import path from "node:path";
import { pathToFileURL } from "node:url";
import { checkout, inFolder } from "../tests/support/project.js";
import { families } from "../tests/support/runtimes.js";

const TEST = `import assert from "node:assert";
import { hostname } from "node:os";
import { test } from "node:test";
import { MockerState } from "internal-mocker";

test("the mock answers", () => {
  MockerState.addCondition("node:os", "hostname", [], "mocked", { from: "*.test.js" });
  assert.equal(hostname(), "mocked");
});
`;

function check(what: string, source: string): Promise<void> {
  return inFolder((cwd: string) => {
    writeFileSync(path.join(cwd, "package.json"), '{ "type": "module" }');
    writeFileSync(path.join(cwd, "first.test.js"), TEST);
    execFileSync("npm", ["install", "--loglevel=error", "--save-dev", source], { cwd });
    for (const { binary, readme } of families)
      execFileSync(binary, readme, { cwd, stdio: "pipe", encoding: "utf8" });
    execFileSync("node_modules/.bin/internal-mocker", ["generate"], { cwd });
    console.log(`Installed from ${what}: the three commands pass.`);
  });
}

await inFolder(async (folder: string) => {
  execFileSync("npm", ["pack", "--ignore-scripts", "--loglevel=error", "--pack-destination", folder], {
    cwd: checkout,
  });
  const tarball = path.join(folder, readdirSync(folder)[0]);
  execFileSync("node_modules/.bin/publint", ["run", tarball, "--strict"], {
    cwd: checkout,
    stdio: "inherit",
  });
  await check("a tarball", tarball);
});
await check("a git URL", `git+${pathToFileURL(path.resolve(checkout))}`);
