import { execFileSync } from "node:child_process";
import { readdirSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import path from "node:path";
import { dist, root } from "./parts.ts";

const types: string = path.join(dist, "types");

function tsc(...args: string[]): string {
  const manifest = createRequire(import.meta.url).resolve("typescript/package.json");
  const command = [path.join(path.dirname(manifest), "bin/tsc"), ...args];
  try {
    return execFileSync(process.execPath, command, { cwd: root, encoding: "utf8" });
  } catch (error) {
    throw new Error(`The type checker failed:\n${(error as { stdout?: string }).stdout}`);
  }
}

/** Writes the types of each subpath, for `import` and for `require`. `subpaths` has each one's source. */
export function writeDeclarations(subpaths: Record<string, string>): void {
  tsc("--project", root, "--outDir", types);
  // CommonJS may not import the types of an ES module before TypeScript 5.8, and the other way always works.
  writeFileSync(path.join(types, "package.json"), '{ "type": "commonjs" }\n');
  for (const [name, source] of Object.entries(subpaths)) {
    for (const [extension, exporting] of Object.entries({ "d.ts": "export default", "d.cts": "export =" })) {
      const text =
        name === "jest"
          ? `declare const testRunner: (...args: unknown[]) => Promise<unknown>;\n${exporting} testRunner;\n`
          : `/// <reference types="node" />\nexport * from "./types/${source}.js";\n`;
      writeFileSync(path.join(dist, `${name}.${extension}`), text);
    }
  }

  // Keep only the declarations that the subpaths lead to: the adapters' need Bun's and Deno's type packages.
  const roots = Object.keys(subpaths).map((name) => path.join(dist, `${name}.d.ts`));
  const listed = tsc("--ignoreConfig", "--listFilesOnly", "--module", "nodenext", ...roots);
  const needed = new Set(listed.split(/\r?\n/).map((file) => path.resolve(root, file)));
  for (const entry of readdirSync(types, { recursive: true, withFileTypes: true })) {
    const file = path.join(entry.parentPath, entry.name);
    if (file.endsWith(".d.ts") && !needed.has(file)) rmSync(file);
  }
}
