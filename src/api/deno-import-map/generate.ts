import type { Mock, StoredMock } from "../../calls/conditions/mock.ts";
import { fs, path, util } from "../../core/common-builtins.ts";
import { toFile } from "../../core/project.ts";
import { ownFolder } from "../../core/stack.ts";
import { addressOf, normaliseModule } from "../../interception/lookup.ts";
import { GLOBAL } from "../../interception/module-objects.ts";
import { identify, moduleName } from "../../modules/naming/names.ts";
import { findDenoConfig, type ImportMap, projectImportMap } from "./deno-config.ts";
import { writeOutput } from "./output.ts";
import { stubFiles } from "./stub-files.ts";

export const DEFAULT_OUT_DIR = ".internal-mocker";

/** What `generate` wrote. */
export interface Generated {
  /** The file to give to `deno test --import-map`. */
  importMap: string;
  files: string[];
}

function survivesJson(value: unknown): boolean {
  try {
    return util.isDeepStrictEqual(JSON.parse(JSON.stringify(value)), value);
  } catch {
    return false;
  }
}

function toStored(mock: Mock, project: ImportMap): StoredMock {
  const isAlias = Object.hasOwn(project.imports, mock.module);
  const key = isAlias ? mock.module : identify(mock.module)?.key;
  const module = key === undefined ? normaliseModule(mock.module) : moduleName(key);
  // Deno's own globals can't be checked from another runtime. They are checked when the stubs load.
  if (key === undefined && (module !== GLOBAL || !String(mock.name).startsWith("Deno.")))
    addressOf(module, mock.name);
  return survivesJson(mock) ? { ...mock, module } : { module, name: mock.name, needsLoad: true };
}

/** Our folder, by its name in `node_modules`. That path stays the same after an upgrade, and a package store's doesn't. */
function codeFolder(): string {
  const real = path.resolve(toFile(ownFolder));
  const linked = path.resolve("node_modules/internal-mocker", path.basename(real));
  return fs.existsSync(linked) && fs.realpathSync(linked) === real ? linked : real;
}

export function generate(mocks: readonly Mock[], options: { outDir: string; config?: string }): Generated {
  const outDir = path.resolve(options.outDir);
  const config = options.config === undefined ? findDenoConfig(process.cwd()) : path.resolve(options.config);
  const project = config === undefined ? { imports: {}, scopes: {} } : projectImportMap(config, outDir);
  const mapFile = path.join(outDir, "import_map.json");
  const layout = { mapFile, stubFolder: path.join(outDir, "stubs"), codeFolder: codeFolder() };
  const files = stubFiles(
    layout,
    mocks.map((mock) => toStored(mock, project)),
    project,
  );
  writeOutput(outDir, files);
  return { importMap: mapFile, files: [...files.keys()] };
}
