import type * as Tsconfig from "get-tsconfig";
import { lazy } from "../../core/builtins.ts";
import { dependency } from "../../core/bypass.ts";
import { tryReading } from "../../core/real-files.ts";
import { acrossFiles } from "./texts.ts";

const library = (): typeof Tsconfig => dependency("get-tsconfig");

const byFolder: Map<string, Tsconfig.TsConfigResult[]> = acrossFiles();
/** get-tsconfig keeps the files that it has read in here. */
const cache: Map<string, string> = acrossFiles();

function configsAt(folder: string): Tsconfig.TsConfigResult[] {
  const { getTsconfig, parseTsconfig } = library();
  const main = tryReading(
    () => getTsconfig(folder, "tsconfig.json", cache) ?? getTsconfig(folder, "jsconfig.json", cache),
  );
  if (!main) return [];
  const referenced = (main.config.references ?? []).flatMap((reference) => {
    const named = lazy.path.resolve(main.path, "..", reference.path);
    const path = named.endsWith(".json") ? named : lazy.path.join(named, "tsconfig.json");
    return tryReading(() => ({ path, config: parseTsconfig(path, cache) })) ?? [];
  });
  return [main, ...referenced];
}

/** The nearest tsconfig.json or jsconfig.json above a file, and those that it refers to. */
function configsFor(file: string): Tsconfig.TsConfigResult[] {
  const folder = lazy.path.dirname(file);
  const configs = byFolder.get(folder) ?? configsAt(folder);
  byFolder.set(folder, configs);
  return configs;
}

const covers = (config: Tsconfig.TsConfigResult, file: string): boolean =>
  tryReading(() => library().createFilesMatcher(config)(file)) !== undefined;

/** Where the `paths` and the `baseUrl` put a name that this file imports. Its own configuration comes first. */
export function aliasedPaths(specifier: string, importer: string): string[] {
  const found = configsFor(importer)
    .map((config) => ({
      config,
      paths: tryReading(() => library().createPathsMatcher(config)?.(specifier)),
    }))
    .filter(({ paths }) => paths?.length);
  const own = found.length > 1 ? found.filter(({ config }) => covers(config, importer)) : [];
  return [...own, ...found].flatMap(({ paths }) => paths ?? []);
}

/** Where `tsc` may put what it makes of a file, without the extension. Without `rootDir`, that depends on its other inputs. */
export function outputPaths(file: string): string[] {
  const { dirname, join, relative, resolve, sep } = lazy.path;
  return configsFor(file).flatMap((config) => {
    const { outDir, rootDir } = config.config.compilerOptions ?? {};
    if (!outDir || !covers(config, file)) return [];
    const folder = dirname(config.path);
    const roots = rootDir ? [rootDir] : [".", relative(folder, file).split(sep)[0] as string];
    return roots.map((root) => join(resolve(folder, outDir), relative(resolve(folder, root), file)));
  });
}

/** Whether the compiler hands the types of decorated members to their decorators. */
export const emitsMetadata = (file: string): boolean =>
  configsFor(file).some(({ config }) => config.compilerOptions?.emitDecoratorMetadata);
