import fs from "node:fs";
import path from "node:path";
import { checkout } from "./project.js";

const text = fs.readFileSync(path.join(checkout, "README.md"), "utf8");

/** The README's example, by the file names in its first lines. */
export const README_FILES = Object.fromEntries(
  [...text.matchAll(/^```js\n(\/\/ (\S+)\n[\s\S]*?)^```/gm)].map(([, code, name]) => [name, code]),
);

export const README_TESTS = text.match(/^test\(/gm).length;

/** The arguments that the README gives a runtime. */
export const readmeCommand = ({ family }) =>
  new RegExp(`\\| \`${family} (.*)\` \\|`).exec(text)[1].split(" ");

/** The lines of the README's shell blocks that install or pack the package. */
export const INSTALL_LINES = text.match(/^(npm|pnpm|bun) (install|pack|add) .*/gm);
