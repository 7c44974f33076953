// Builds dist/ and the import map that the package ships for Deno.
import { execFileSync } from "node:child_process";
import { copyFileSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import path from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "rolldown";
import { coverage, stubFiles } from "../src/api/deno-import-map/stub-files.ts";
import { writeAtomically } from "../src/core/text-file.ts";
import { PROCESS } from "../src/interception/default-globals.ts";
import { hookedSource, SHIPPED, stubName } from "../src/runtimes/deno/stubs.ts";

const root: string = fileURLToPath(new URL("..", import.meta.url));
const dist: string = path.join(root, "dist");
const manifest: { exports: Record<string, { default?: string }> } = JSON.parse(
  readFileSync(path.join(root, "package.json"), "utf8"),
);
const exported: string[] = Object.values(manifest.exports).flatMap((entry) =>
  entry.default ? [path.basename(entry.default, ".js")] : [],
);
/** The files that no export names, by their paths in dist/. Generated folders import the last by its path. */
const INTERNAL: Record<string, string> = {
  "bun-register": "entries/bun-register",
  cli: "entries/cli",
  "deno-register": "entries/deno-register",
  environment: "runtimes/settings",
  "imported-register": "entries/imported-register",
  inherited: "entries/inherited",
  "named-modules": "modules/naming/named-modules",
  "node-register": "entries/node-register",
  "runners/jest": "runners/jest/adapter",
  "runners/mocha": "runners/mocha",
  "runners/vitest": "runners/vitest/adapter",
  "runtimes/bun/start": "runtimes/bun/start",
  "runtimes/node/start": "runtimes/node/start",
  "runtimes/start": "runtimes/start",
  "runtimes/node/loader-thread": "runtimes/node/loader-thread",
  "runtimes/deno/unmapped-imports": "runtimes/deno/unmapped-imports",
  "adapters/deno/mapped-start": "runtimes/deno/mapped-start",
};
const source = (name: string): string => path.join(root, "src", `${name}.ts`);
const entryOf = (name: string): string => (name === "register" ? name : `entries/${name}`);
const input: Record<string, string> = Object.fromEntries([
  ...exported.map((name) => [name, source(entryOf(name))]),
  ...Object.entries(INTERNAL).map(([name, file]) => [name, source(file)]),
]);

/**
 * Users see these names in stacks. Each file holds what its roots import and no earlier file has, so a
 * program loads only the fakes that it uses, and the flag alone loads the first.
 */
const PARTS: Record<string, string[]> = {
  interception: ["runtimes/node/start"],
  runtimes: ["runtimes/start"],
  "module-graph": ["modules/naming/named-modules"],
  calls: [
    "api/mocker-state",
    "api/predefined",
    "core/text-file",
    "runtimes/use",
    "fakes/unserved",
    "fakes/uuid7",
    "fakes/slow",
  ],
  generate: ["api/deno-import-map/generate"],
  clock: ["fakes/clock/clock"],
  random: ["fakes/random/random"],
  dns: ["fakes/dns/hosts"],
  files: ["fakes/files/files", "fakes/files/disk/packed"],
  world: ["processes/children/world", "flaky/reports/report", "processes/children/carriers"],
  realms: ["runners/realms/vm-imports", "runners/realms/realm"],
  mocha: ["runners/mocha"],
  jest: ["runners/jest/adapter"],
  "source-maps": ["runners/vitest/source-maps"],
};

/** One wider character makes an engine decode and scan a whole file the slow way. */
const toAscii = (code: string): string =>
  code.replace(/[\u0080-\uffff]/g, (wide) => `\\u${wide.charCodeAt(0).toString(16).padStart(4, "0")}`);

/**
 * Makes a module's code one function, which Node's entry runs from a compile cache. Whichever of the two comes
 * second finds the exports under the module's URL.
 */
function asOneFunction(code: string): string {
  const [, body, names] = /^(.*)\nexport \{([\w\s,$]*)\};\s*$/s.exec(code) ?? [];
  const isLive = names?.split(",").some((name) => body.includes(`\nlet ${name.trim()}`));
  if (!names || isLive || /^import /m.test(body)) throw new Error("The first part can't be made a function.");
  return [
    'const part = globalThis[Symbol.for("internal-mocker")]?.[import.meta.url] ?? (function (meta) { "use strict";',
    body.replaceAll("import.meta.", "meta."),
    `return shared(meta.url, () => ({ first: { startOnNode }, all: () => ({${names}}) }));`,
    "})({ url: import.meta.url, resolve: (specifier) => import.meta.resolve(specifier) });",
    `export const {${names}} = part.all();\n`,
  ].join("\n");
}

const COMMON = {
  platform: "node",
  makeAbsoluteExternalsRelative: false,
  transform: { target: "node20.19" },
} as const;

rmSync(dist, { recursive: true, force: true });
await build({
  ...COMMON,
  input,
  external: [/^[^./]/, "./register.js"],
  plugins: [{ name: "ascii", renderChunk: toAscii }],
  preserveEntrySignatures: "allow-extension",
  output: {
    dir: dist,
    chunkFileNames: "lib/[name].js",
    minifyInternalExports: false,
    comments: false,
    polyfillRequire: false,
    codeSplitting: {
      groups: Object.entries(PARTS).map(([name, roots], index, all) => ({
        name,
        priority: all.length - index,
        test: (id: string) => roots.map(source).includes(id),
      })),
    },
  },
});

const first: string = path.join(dist, "lib/interception.js");
const firstCode: string = asOneFunction(readFileSync(first, "utf8"));
writeFileSync(first, firstCode);

// Importing the first part would compile it, so Deno's entry gets its exports from the cache, and a copy of the adapters.
const denoEntry: string = path.join(dist, "deno-register.js");
const throughCache: string = [
  `import { cachedExports } from ${JSON.stringify(source("runtimes/deno/first-part"))};`,
  firstCode
    .slice(firstCode.lastIndexOf("export const"))
    .replace("part.all()", 'cachedExports(import.meta) ?? (await import("./lib/interception.js"))'),
].join("\n");
await build({
  ...COMMON,
  input: denoEntry,
  external: (id: string, importer?: string) => importer === first && id.startsWith("./"),
  plugins: [
    { name: "cached", load: (id: string) => (id === first ? throughCache : undefined), renderChunk: toAscii },
  ],
  output: { file: denoEntry, comments: false, polyfillRequire: false },
});

for (const name of ["inherited.cjs", "one-import.mjs", "real-modules.mjs"])
  copyFileSync(path.join(root, "src/runtimes/deno", name), path.join(dist, "runtimes/deno", name));

copyFileSync(path.join(root, "src/entries/required.cjs"), path.join(dist, "required.cjs"));
for (const name of exported.filter((each) => each !== "vitest"))
  writeFileSync(
    path.join(dist, `${name}.cjs`),
    `require("./required.cjs");\nmodule.exports = require("./${name}.js")${name === "jest" ? ".default" : ""};\n`,
  );

// CommonJS may not import the types of an ES module before TypeScript 5.8, and the other way always works.
const types: string = path.join(dist, "types");
const tsc: string = path.join(
  path.dirname(createRequire(import.meta.url).resolve("typescript/package.json")),
  "bin/tsc",
);
execFileSync(process.execPath, [tsc, "--project", root, "--outDir", types], { stdio: "inherit" });

writeFileSync(path.join(types, "package.json"), '{ "type": "commonjs" }\n');
for (const name of exported) {
  for (const [extension, exporting] of Object.entries({ "d.ts": "export default", "d.cts": "export =" })) {
    const text =
      name === "jest"
        ? `declare const testRunner: (...args: unknown[]) => Promise<unknown>;\n${exporting} testRunner;\n`
        : `export * from "./types/${entryOf(name)}.js";\n`;
    writeFileSync(path.join(dist, `${name}.${extension}`), text);
  }
}

// Keep only the declarations that the exports lead to: the adapters' need Bun's and Deno's type packages.
const needed: Set<string> = new Set(exported.map((name) => path.join(types, `${entryOf(name)}.d.ts`)));
for (const file of needed) {
  const text = readFileSync(file, "utf8")
    .replace(/^import "[^"]+";\n/gm, "")
    .replace(/"(\.[^"]+)\.ts"/g, (_, name: string) => {
      needed.add(path.resolve(path.dirname(file), `${name}.d.ts`));
      return `"${name}.js"`;
    });
  writeFileSync(file, `/// <reference types="node" />\n${text.includes("export") ? text : "export {};\n"}`);
}
for (const entry of readdirSync(types, { recursive: true, withFileTypes: true })) {
  const file = path.join(entry.parentPath, entry.name);
  if (file.endsWith(".d.ts") && !needed.has(file)) rmSync(file);
}

const layout = {
  mapFile: path.join(root, "import_map.json"),
  stubFolder: path.join(dist, "stubs"),
  codeFolder: dist,
};
writeAtomically(stubFiles(layout, [], { imports: {}, scopes: {} }));

// What the preload wraps on Deno differs from what the import map covers in one module.
const wrapped: Record<string, string[]> = {
  ...coverage([]),
  "node:process": PROCESS.filter((name) => !name.includes(".")),
};
writeAtomically(
  new Map(
    Object.entries(wrapped).map(([module, names]) => [
      path.join(dist, SHIPPED, `${stubName(module)}.js`),
      hookedSource(module, names) as string,
    ]),
  ),
);
