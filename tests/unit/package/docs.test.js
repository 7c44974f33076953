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

test("the reference has every public name, and the members of each", async () => {
  const reference = pages["docs/reference.md"];
  const { exports } = JSON.parse(fs.readFileSync(path.join(checkout, "package.json"), "utf8"));
  const lacking = [];
  const check = (name, pattern = `\\b${name}\\b`) => {
    if (!new RegExp(`\`(new )?${pattern}`).test(reference)) lacking.push(name);
  };
  for (const subpath of Object.keys(exports).filter((each) => each !== "./package.json")) {
    check(subpath, `internal-mocker${subpath.slice(1)}\``);
    const source = sources[`entries/${subpath.slice(2) || "index"}.ts`] ?? "";
    for (const [, list, single] of source.matchAll(
      /^export (?:type )?(?:\{([^}]*)\}|(?:const|function) (\w+))/gm,
    ))
      for (const name of (list ?? single).match(/\w+/g)) if (name !== "type") check(name);
  }
  const { Mocker, MockerState, mock } = await import("internal-mocker");
  const objects = { MockerState, mock };
  for (const [subpath, name] of Object.entries({
    children: "children",
    clock: "clock",
    dns: "hosts",
    fs: "files",
    modules: "modules",
    random: "random",
  }))
    objects[name] = (await import(`internal-mocker/${subpath}`))[name];
  for (const [name, object] of Object.entries(objects))
    for (const key of Object.keys(object)) check(`${name}.${key}`);
  for (const key of Object.getOwnPropertyNames(Mocker.prototype))
    if (key !== "constructor") check(`mocker.${key}`);
  // Importing this one would start collecting.
  const members = (file, start) =>
    sources[file]
      .split(start)[1]
      .split(/^}/m)[0]
      .match(/(?<=^ {2}(readonly )?)\w+(?=[(<:])/gm);
  for (const key of members("fakes/deprecations/deprecations.ts", "export const deprecations"))
    check(`deprecations.${key}`);
  for (const key of members("api/mock/types.ts", "interface HandleMembers")) check(key);
  assert.deepEqual(lacking, []);
});

test("each message on the page about mocks that don't apply is one that the code has", () => {
  const code = Object.values(sources).join("\n").replaceAll("\\'", "'");
  const quoted = [...pages["docs/troubleshooting.md"].matchAll(/^\| (`[^|]*`) \|/gm)].flatMap(([, cell]) =>
    cell.slice(1, -1).split("`, `"),
  );
  assert.ok(quoted.length > 50);
  assert.deepEqual(
    quoted.filter((words) => !code.includes(words)),
    [],
  );
});
