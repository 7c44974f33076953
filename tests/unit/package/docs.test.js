import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { test } from "node:test";
import { LIMITS } from "../../support/limits.js";
import { checkout, filesOf } from "../../support/project.js";

const pages = {
  "README.md": fs.readFileSync(path.join(checkout, "README.md"), "utf8"),
  ...Object.fromEntries(Object.entries(filesOf("docs")).map(([name, text]) => [`docs/${name}`, text])),
};
const sources = filesOf("src");

test("each limit that the suite allows for is stated in the docs", () => {
  for (const { row } of Object.values(LIMITS))
    assert.ok(pages["docs/runtimes.md"].includes(`| ${row} |`), row);
});

test("each error code is in the docs, and no other", () => {
  const codesIn = (text, pattern) => [...text.matchAll(pattern)].map((match) => match[1]).sort();
  assert.deepEqual(
    codesIn(pages["docs/errors.md"], /^\| `(\w+)`/gm),
    codesIn(sources["core/error.ts"], /\| "(\w+)"/g),
  );
});

test("each link between pages leads to a page and a heading", () => {
  const anchorsOf = (text) =>
    [...text.matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, "")
        .replaceAll(" ", "-"),
    );
  for (const [page, text] of Object.entries(pages)) {
    for (const [link, file, anchor] of text.matchAll(/\]\(([\w/.-]*)(?:#([\w-]+))?\)/g)) {
      const target = pages[file ? path.join(path.dirname(page), file) : page];
      assert.ok(target && (!anchor || anchorsOf(target).includes(anchor)), `${page}: ${link}`);
    }
  }
});
