import { nodeModule } from "../core/builtins.ts";
import { unmocked } from "../core/bypass.ts";
import { isObject } from "../core/callable.ts";
import { path, url } from "../core/common-builtins.ts";
import { packageNamedBy, packageOf } from "../core/packages.ts";
import { toFile } from "../core/project.ts";
import { fileFor } from "./imports/require.ts";
import { FRESH } from "./imports/rules.ts";
import { isPath } from "./naming/names.ts";
import { callingFiles, rootImporter } from "./naming/places.ts";
import { freshCopies, graph } from "./shared.ts";

const isCommonJs = (module: unknown): boolean =>
  Object.prototype.toString.call(Reflect.get(module ?? {}, "exports")) !== "[object Module]";

/** The CommonJS files that belong with the subject: its package's, or the project's own. */
function cachedWith(specifier: string, cache: NodeJS.Dict<unknown>): string[] {
  const name = isPath(specifier) ? undefined : packageNamedBy(specifier.replace(/^npm:/, ""));
  return Object.keys(cache).filter(
    (file) =>
      path.isAbsolute(file) && packageOf(file) === name && !file.endsWith(".node") && isCommonJs(cache[file]),
  );
}

/** Imports a new copy of a module, and of what it imports, except other packages. The cached copies stay as they were. */
export async function importFresh(specifier: string): Promise<unknown> {
  const copy = freshCopies.next++;
  const { cache } = nodeModule.createRequire(import.meta.url);
  const [importer, saved] = unmocked(() => {
    const [caller = rootImporter()] = callingFiles();
    return [
      url.pathToFileURL(caller).href,
      cachedWith(specifier, cache).map((file) => [file, cache[file]] as const),
    ] as const;
  });
  const byRunner = graph.loader?.fresh(specifier, toFile(importer));
  if (byRunner) return byRunner;
  for (const [file] of saved) delete cache[file];
  try {
    // Node's `import` of a CommonJS module that it has seen before leaves what that re-exports unrun.
    const entry = fileFor(specifier, importer);
    if (saved.some(([file]) => file === entry)) {
      const exports: object = nodeModule.createRequire(importer)(entry as string);
      return { ...exports, default: exports };
    }
    const found = await import(FRESH + encodeURIComponent(JSON.stringify([copy, specifier, importer])));
    // Node's `import` names only the exports of CommonJS that it can see in the source.
    const exports: unknown = entry && isCommonJs(cache[entry]) ? cache[entry]?.exports : undefined;
    return isObject(exports) && Object.keys(exports).some((key) => key !== "__esModule" && !(key in found))
      ? { ...exports, ...found }
      : found;
  } finally {
    for (const file of cachedWith(specifier, cache)) delete cache[file];
    Object.assign(cache, Object.fromEntries(saved));
  }
}
