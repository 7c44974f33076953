import type { StoredMock } from "../../calls/conditions/mock.ts";
import { path, url } from "../../core/common-builtins.ts";
import { projectRoot } from "../../core/state.ts";
import { VALUE_EXPORTS } from "../../interception/binding.ts";
import { CONSOLE_METHODS } from "../../interception/output.ts";
import { isBuiltin } from "../../interception/registry.ts";
import { stubName, stubSource } from "../../interception/stub-source.ts";
import { exportStubSource } from "../../modules/imports/stub-source.ts";
import { isPath } from "../../modules/naming/names.ts";
import { mayHaveDefault } from "../../modules/source/export-list.ts";
import { NODE_TEST, NODE_TEST_HOOKED } from "../../runners/node-test.ts";
import { type ImportMap, relativeUrl, type Specifiers } from "./deno-config.ts";
import DENO_EXPORTS from "./deno-exports.json" with { type: "json" };
import { GENERATED_VERSION } from "./version.ts";

/** The package's subpaths that Deno users import. Each gets an entry that turns interception on. */
const ENTRIES: readonly string[] = [
  "index",
  "register",
  "clock",
  "random",
  "dns",
  "fs",
  "modules",
  "deprecations",
  "http",
  "children",
];

/** Folders that were generated before import this path, so it never changes. */
const START = "adapters/deno/mapped-start";

/** Where a checkout keeps the files of `dist` that aren't in `entries`. */
const SOURCES: Record<string, string> = { register: "register", [START]: "runtimes/deno/mapped-start" };

export interface Layout {
  mapFile: string;
  stubFolder: string;
  /** The package's `dist` folder, or `src` in a checkout. */
  codeFolder: string;
}

const HEADER = "// Written by internal-mocker generate. Changes belong in the list of mocks.\n";

/** The exports that the stubs cover, by module. */
export function coverage(mocks: readonly StoredMock[]): Record<string, string[]> {
  const covers = Object.fromEntries(
    Object.entries(DENO_EXPORTS).map(([module, names]) => [
      module,
      [...names.split(" "), ...(`${module}/promises` in DENO_EXPORTS ? ["promises"] : [])],
    ]),
  );
  covers["node:crypto"]?.push("pseudoRandomBytes");
  covers["node:worker_threads"] = ["Worker"];
  covers["node:fs"]?.push("Utf8Stream");
  covers["node:console"] = [...CONSOLE_METHODS];
  for (const [module, names] of Object.entries(VALUE_EXPORTS)) covers[module]?.push(...names);
  covers[NODE_TEST] = [...NODE_TEST_HOOKED];
  for (const { module, name } of mocks) {
    if (!module.startsWith("node:") || name.includes(".")) continue;
    covers[module] = [...new Set([...(covers[module] ?? []), name])];
  }
  return covers;
}

/** The stubs, the entries and the import map that leads to them, by file. The map comes last. */
export function stubFiles(
  layout: Layout,
  mocks: readonly StoredMock[],
  project: ImportMap,
): Map<string, string> {
  const { mapFile, stubFolder, codeFolder } = layout;
  const isBuilt = path.basename(codeFolder) === "dist";
  const files = new Map<string, string>();
  const fromMap = (file: string): string => relativeUrl(path.dirname(mapFile), url.pathToFileURL(file));
  const code = (name: string): string =>
    JSON.stringify(relativeUrl(stubFolder, url.pathToFileURL(path.join(codeFolder, name))));
  const script = (name: string): string =>
    code(isBuilt ? `${name}.js` : `${SOURCES[name] ?? `entries/${name}`}.ts`);
  const add = (name: string, types: string, body: string): string => {
    const file = path.join(stubFolder, `${name}.js`);
    files.set(file, `// @ts-self-types=${types}\n${HEADER}import "./start.js";\n${body}`);
    return fromMap(file);
  };

  const covers = coverage(mocks);
  const manifest = JSON.stringify(JSON.stringify({ version: GENERATED_VERSION, covers, mocks }));
  const start = `import { start } from ${script(START)};\nstart(JSON.parse(${manifest}));\n`;
  files.set(path.join(stubFolder, "start.js"), HEADER + start);

  const builtins: Specifiers = {};
  const real: Specifiers = {};
  for (const [module, names] of Object.entries(covers)) {
    const stub = add(stubName(module), JSON.stringify(module), stubSource({ module, names }));
    builtins[module] = stub;
    if (module !== NODE_TEST) builtins[module.slice("node:".length)] = stub;
    real[module] = module;
  }
  const entries: Specifiers = {};
  const declared = [...new Set(mocks.map(({ module }) => module).filter((module) => !isBuiltin(module)))];
  for (const [index, module] of declared.entries()) {
    const file = isPath(module) ? path.resolve(projectRoot, module) : undefined;
    const specifier = file ? relativeUrl(stubFolder, url.pathToFileURL(file)) : module;
    const names = [
      ...new Set(
        mocks.filter((mock) => mock.module === module && !mock.name.includes(".")).map(({ name }) => name),
      ),
    ];
    const hasDefault = !file || mayHaveDefault(file);
    const all = [...new Set([...names, ...(hasDefault ? ["default"] : [])])];
    const source = exportStubSource({ key: module, real: specifier, names: all, hoisted: all, held: [] });
    const mapped = file ? fromMap(file) : module;
    entries[mapped] = add(`module-${index}`, JSON.stringify(specifier), source);
    real[mapped] = file
      ? mapped
      : (project.imports[module] ?? (module.startsWith("jsr:") ? module : `npm:${module}`));
    // The map is applied once, so an alias of the file must lead to the stub by itself.
    for (const [alias, address] of file ? Object.entries(project.imports) : []) {
      const isPrefix = address?.endsWith("/") && mapped.startsWith(address);
      if (address === mapped || isPrefix)
        entries[alias + mapped.slice(address?.length)] = entries[mapped] as string;
    }
  }
  for (const name of ENTRIES) {
    const types = isBuilt ? code(`${name}.d.ts`) : script(name);
    entries[name === "index" ? "internal-mocker" : `internal-mocker/${name}`] = add(
      name,
      types,
      `export * from ${script(name)};\n`,
    );
  }
  const map: ImportMap = {
    imports: { ...builtins, ...project.imports, ...entries },
    scopes: { ...project.scopes, [fromMap(path.join(stubFolder, "/"))]: real },
  };
  return files.set(mapFile, `${JSON.stringify(map, null, 2)}\n`);
}
