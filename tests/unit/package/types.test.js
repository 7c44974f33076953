import assert from "node:assert/strict";
import path from "node:path";
import { test } from "node:test";
import { checkout, filesOf, packed } from "../../support/project.js";

test("the published types have no any", () => {
  const declarations = Object.entries(filesOf(path.relative(checkout, `${packed}/dist`))).filter(([name]) =>
    name.endsWith(".d.ts"),
  );
  assert.ok(declarations.length > 5);
  for (const [name, text] of declarations) {
    assert.doesNotMatch(text.replace(/\/\*[\s\S]*?\*\//g, ""), /(?<!function |export \{ )\bany\b/, name);
  }
});
