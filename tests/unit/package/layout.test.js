import assert from "node:assert/strict";
import path from "node:path";
import { test } from "node:test";
import { filesOf } from "../../support/project.js";

const sources = filesOf("src");

/** The folders of src/, in the order of the architecture page's table. */
const layers = [...filesOf("docs")["architecture.md"].matchAll(/^\| `(\w+)\/` \|/gm)].map(([, name]) => name);

/** `register.ts` is an entry. */
const layerOf = (file) => layers.indexOf(file.includes(path.sep) ? file.split(path.sep)[0] : "entries");

const importsOf = (file) =>
  [...sources[file].matchAll(/^(?:import|export) (type )?(?:[^";]*from )?"(\.[^"]+)"/gm)].map(
    ([, type, specifier]) => ({ isType: Boolean(type), imported: path.join(path.dirname(file), specifier) }),
  );

const loadedByName = (file) =>
  [...sources[file].matchAll(/own(?:Part|FileName)(?:<.*>)?\("([^"]+)"\)/g)].map(([, name]) =>
    path.normalize(`${name}.ts`),
  );

test("a folder imports only from those above it in the architecture page's table", () => {
  for (const file of Object.keys(sources)) {
    assert.ok(layerOf(file) >= 0, `${file} is in no folder of the table`);
    for (const { imported } of importsOf(file))
      assert.ok(layerOf(imported) <= layerOf(file), `${file} imports ${imported}`);
  }
});

test("each module that is loaded by its name exists", () => {
  const names = Object.keys(sources).flatMap(loadedByName);
  assert.ok(names.length > 0);
  for (const name of names) assert.ok(name in sources, name);
});

test("no files import each other in a circle", () => {
  // A folder's part of the shared record has the types of the files that use it.
  const holdsSharedState = (file) => /=\s+sharedPart\(/.test(sources[file]);
  const cleared = new Set();
  const visit = (file, chain) => {
    assert.ok(!chain.includes(file), [...chain, file].join(" → "));
    if (cleared.has(file)) return;
    for (const { imported, isType } of importsOf(file))
      if (!isType || !holdsSharedState(file)) visit(imported, [...chain, file]);
    cleared.add(file);
  };
  for (const file of Object.keys(sources)) visit(file, []);
});
