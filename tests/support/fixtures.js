import assert from "node:assert/strict";
import fs from "node:fs";
import path from "node:path";
import { checkout } from "./project.js";
import { wordsFor } from "./runners.js";

/**
 * The text of a file in tests/fixtures, for a temporary project.
 *
 * A fixture that differs between runs has one `import { … } from "given"`. Code takes its place, on as many lines:
 * - `runner` gives `test`, `describe`, the hooks and the rest of `wordsFor`;
 * - `header` is code of the test's own;
 * - any other key is a value, which must survive JSON.
 */
export function fixture(name, { runner, header = "", ...values } = {}) {
  const text = fs.readFileSync(path.join(checkout, "tests/fixtures", name), "utf8");
  return text.replace(/^import \{([^}]*)\} from "given";/m, (statement, list) => {
    const constants = Object.entries(values).map(
      ([key, value]) => `const ${key} = ${JSON.stringify(value)};`,
    );
    const code = [wordsFor(runner, list.match(/\w+/g)), header, ...constants].join(" ");
    return code + statement.replace(/[^\n]/g, "");
  });
}

/** The number of the first line of `text` that has `part` in it. */
export function lineOf(text, part) {
  const index = text.split("\n").findIndex((line) => line.includes(part));
  assert.notEqual(index, -1, `No line has ${part}`);
  return index + 1;
}
