import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { test } from "node:test";
import { assertPassed, passedIn } from "../../support/checks.js";
import { checkout, filesOf, inProject } from "../../support/project.js";
import { readmeCommand } from "../../support/readme.js";
import { runners, runUnder } from "../../support/runners.js";
import { runtime } from "../../support/runtimes.js";

const pages = {
  "README.md": fs.readFileSync(path.join(checkout, "README.md"), "utf8"),
  ...Object.fromEntries(Object.entries(filesOf("docs")).map(([name, text]) => [`docs/${name}`, text])),
};
const sources = filesOf("src");
const jsDoc = Object.values(sources)
  .join("\n")
  .replace(/^ *\* ?/gm, "")
  .replaceAll("```ts", "```js");

/** A page's examples as a project. Those without a file name become a test each. */
function projectOf(text, language = "js") {
  const files = {};
  const tests = [];
  for (const [index, [, code]] of [
    ...text.matchAll(new RegExp(`^\`{3}${language}\n([^]*?)^\`{3}`, "gm")),
  ].entries()) {
    const name = /^\/\/ ([\w./-]+\.\w+)\n/.exec(code)?.[1];
    files[name ?? `example-${index}.js`] = code;
    if (!name)
      tests.push(`test("example ${index}", async () => { await import("./example-${index}.js"); });`);
  }
  if (tests.length > 0) files["examples.test.js"] = `import { test } from "node:test";\n${tests.join("\n")}`;
  return { files, count: tests.length };
}

for (const [page, text] of Object.entries({ ...pages, "the JSDoc": jsDoc })) {
  const { files, count } = projectOf(text);
  if (Object.keys(files).length === 0) continue;
  test(`the examples of ${page} run`, () =>
    inProject(files, ({ run }) => {
      const command =
        page === "README.md"
          ? readmeCommand(runtime)
          : runtime.test("setup.js" in files ? ["./setup.js"] : []);
      const output = assertPassed(run(command));
      assert.ok(passedIn(output) >= count, output);
    }));
}

for (const runner of runners.filter(({ kind }) => kind === "vitest"))
  test(`the React recipe runs under ${runner.name}`, async () => {
    const { files } = projectOf(pages["docs/recipes.md"], "jsx");
    assert.equal(passedIn(assertPassed(await runUnder(runner, files))), 1);
  });
