// Builds dist/ and the import map that the package ships for Deno.
import { copyFileSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import path from "node:path";
import { buildSync } from "esbuild";
import { coverage, stubFiles } from "../src/api/deno-import-map/stub-files.ts";
import { writeAtomically } from "../src/core/text-file.ts";
import { PROCESS } from "../src/interception/default-globals.ts";
import { stubName } from "../src/interception/stub-source.ts";
import { hookedSource, SHIPPED } from "../src/runtimes/deno/stubs.ts";
import { writeDeclarations } from "./build/declarations.ts";
import { bundleInParts, dist, OPTIONS, root } from "./build/parts.ts";

const manifest: { exports: Record<string, { default?: string }> } = JSON.parse(
  readFileSync(path.join(root, "package.json"), "utf8"),
);
const exported: string[] = Object.values(manifest.exports).flatMap((entry) =>
  entry.default ? [path.basename(entry.default, ".js")] : [],
);

/** The source of each subpath, by its name. */
const SUBPATHS: Record<string, string> = Object.fromEntries(
  exported.map((name) => [name, name === "register" ? name : `entries/${name}`]),
);

/** The other files whose paths users' commands, manifests and generated folders have. They never move. */
const NAMED_BY_USERS: Record<string, string> = {
  cli: "entries/cli",
  "deno-register": "register",
  "imported-register": "entries/imported-register",
  "adapters/deno/mapped-start": "runtimes/deno/mapped-start",
};

/** The modules that the package loads by name. Each has the same path in dist/ as in src/. */
const LOADED_BY_NAME: string[] = [
  "api/mock/module-doubles",
  "entries/inherited",
  "entries/vitest-worker",
  "modules/naming/named-modules",
  "modules/source/parser",
  "runners/jest/adapter",
  "runners/mocha",
  "runtimes/deno/unmapped-imports",
  "runtimes/node/loader-thread",
  "runtimes/settings",
  "runtimes/start",
];

/**
 * The files of dist/lib/, whose names users see in stacks. Each holds what its roots import and no earlier one has.
 * So a program loads only the fakes that it uses, and the flag alone loads the first.
 */
const PARTS: Record<string, string[]> = {
  interception: ["runtimes/start"],
  "module-graph": ["modules/naming/named-modules", "modules/imports/importers"],
  calls: [
    "api/mocker-state",
    "api/predefined",
    "calls/handler-at",
    "core/inheritance",
    "core/text-file",
    "fakes/slow",
    "fakes/unserved",
    "fakes/uuid7",
    "runtimes/use",
  ],
  mock: ["api/mock/mock", "api/mock/module-doubles"],
  generate: ["api/deno-import-map/generate"],
  modules: ["modules/modules"],
  clock: ["fakes/clock/clock"],
  random: ["fakes/random/random"],
  dns: ["fakes/dns/hosts"],
  files: ["fakes/files/files", "fakes/files/disk/packed"],
  world: ["processes/children/world", "processes/children/carriers"],
  reports: ["flaky/reports/report", "flaky/reports/shell-options"],
  realms: ["runners/realms/vm-imports", "runners/realms/realm"],
  mocha: ["runners/mocha"],
  jest: ["runners/jest/adapter"],
  "source-maps": ["runners/vitest/source-maps"],
};

rmSync(dist, { recursive: true, force: true });
await bundleInParts(
  { ...SUBPATHS, ...NAMED_BY_USERS, ...Object.fromEntries(LOADED_BY_NAME.map((name) => [name, name])) },
  PARTS,
);
for (const name of ["inherited.cjs", "one-import.mjs", "real-modules.mjs"])
  copyFileSync(path.join(root, "src/runtimes/deno", name), path.join(dist, "runtimes/deno", name));
copyFileSync(
  path.join(root, "node_modules/@babel/parser/LICENSE"),
  path.join(dist, "modules/source/parser.LICENSE"),
);

buildSync({
  ...OPTIONS,
  entryPoints: ["src/entries/required.ts"],
  format: "cjs",
  outfile: "dist/required.cjs",
});
/** What `require` gives, where that isn't the subpath's own module. Vitest's has a top-level `await`. */
const REQUIRED: Record<string, string> = {
  jest: 'require("./jest.js").default',
  vitest: 'require("./vite.js")',
};
for (const name of exported)
  writeFileSync(
    path.join(dist, `${name}.cjs`),
    `require("./required.cjs");\nmodule.exports = ${REQUIRED[name] ?? `require("./${name}.js")`};\n`,
  );

writeDeclarations(SUBPATHS);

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
