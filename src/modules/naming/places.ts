import { lazy, nodeModule } from "../../core/builtins.ts";
import { packageOf } from "../../core/packages.ts";
import { toFile } from "../../core/project.ts";
import { isFile, plainUrl, readSource, tryReading } from "../../core/real-files.ts";
import { type CallSite, captureStack, fileOf, isOwnFile } from "../../core/stack.ts";
import { interception, projectRoot } from "../../core/state.ts";
import { graph } from "../shared.ts";
import { findFile } from "../source/files.ts";
import { acrossFiles, perFile } from "../source/texts.ts";
import { aliasedPaths, outputPaths } from "../source/tsconfig.ts";

// Where a name may lead on the disk, and the files that it is looked up from.

/** Stands for the working directory, where an importer is needed. */
export const rootImporter = (): string => lazy.path.join(projectRoot, "index.js");

/** The user's files on a stack, the nearest first, as they run and not as they were written. */
export function callingFiles(sites: readonly CallSite[] = captureStack(callingFiles, 24)): string[] {
  // Bun drops the frame of a test that ends in the call, and a deep stack is cut short.
  const files = [...sites.map(fileOf), interception.host?.mainFile() ?? ""]
    .map((name) => toFile(plainUrl(name)))
    .filter((file) => lazy.path.isAbsolute(file) && !isOwnFile(file));
  return [...new Set(files.filter((file, index) => index === 0 || !packageOf(file)))];
}

const packageRoots: Map<string, string> = acrossFiles();

/** The folder of the nearest package.json or deno.json above a path, or else the working directory. */
export function packageRootOf(path: string): string {
  const folder = lazy.path.dirname(path);
  if (folder === path) return projectRoot;
  if (!packageRoots.has(folder)) {
    const isRoot = ["package.json", "deno.json", "deno.jsonc"].some((name) =>
      isFile(lazy.path.join(folder, name)),
    );
    packageRoots.set(folder, isRoot ? folder : packageRootOf(folder));
  }
  return packageRoots.get(folder) as string;
}

/** The paths that an alias or a package's name may stand for in a file's imports. They need not exist. */
export function pathsOf(specifier: string, importer: string): string[] {
  const byRunner = tryReading(() => graph.loader?.resolve(specifier, importer));
  if (byRunner && !packageOf(byRunner)) return [byRunner];
  const required = tryReading(() => nodeModule.createRequire(importer).resolve(specifier));
  const imported = tryReading(() => interception.host?.resolve(specifier, importer));
  return [byRunner, imported?.startsWith("file:") ? toFile(plainUrl(imported)) : imported, required].filter(
    (file): file is string => file !== undefined && lazy.path.isAbsolute(file),
  );
}

/**
 * The files that an alias or a package's name may lead to. `import` and `require` may differ. Also, a workspace's tsconfig often
 * sends a sibling's name to its source, while a loader that doesn't read tsconfig takes its build.
 */
export function filesFor(specifier: string, importer: string): string[] {
  const aliased = aliasedPaths(specifier, importer).map(findFile).find(Boolean);
  const found = pathsOf(specifier, importer).flatMap((file) => findFile(file) ?? []);
  return [...new Set(aliased ? [aliased, ...found.filter((file) => !packageOf(file))] : found)];
}

const MAP_COMMENT = "\n//# sourceMappingURL=";

/** The one file that this one was compiled from, by its source map. */
const sourceBehind = perFile(({ file, text = "" }): string | undefined =>
  tryReading(() => {
    const at = text.lastIndexOf(MAP_COMMENT);
    if (at === -1) return undefined;
    const address = text.slice(at + MAP_COMMENT.length).trim();
    const inline = address.startsWith("data:") ? address.slice(address.indexOf(",") + 1) : undefined;
    const mapFile = inline ? file : lazy.path.resolve(file, "..", decodeURIComponent(address));
    const json = inline ? Buffer.from(inline, "base64").toString() : readSource(mapFile);
    const { sources, sourceRoot }: { sources: string[]; sourceRoot?: string } = JSON.parse(json ?? "");
    return sources.length === 1
      ? lazy.path.resolve(mapFile, "..", sourceRoot ?? "", toFile(sources[0] as string))
      : undefined;
  }),
);

/** The file that a path leads to as one of the callers would import it, or else from the root of its package. */
export function fileFrom(path: string, callers: readonly string[]): string | undefined {
  const { resolve } = lazy.path;
  const importers = callers.flatMap((file) => [file, sourceBehind(file) ?? []].flat());
  return (
    importers.map((file) => findFile(resolve(file, "..", path))).find(Boolean) ??
    importers.map((file) => resolve(packageRootOf(file), path)).find(isFile)
  );
}

const asJavaScript = (path: string): string => path.replace(/\.([cm]?)[jt]sx?$/, ".$1js");

/** Where a file lies in the tree that `caller` was compiled into, if its source map tells of one. */
function besideCompiled(file: string, caller: string): string | undefined {
  const { basename, dirname, join, relative } = lazy.path;
  const source = sourceBehind(caller);
  if (!source) return undefined;
  let [from, to] = [dirname(source), dirname(caller)];
  while (from !== dirname(from) && basename(from) === basename(to)) [from, to] = [dirname(from), dirname(to)];
  const found = asJavaScript(join(to, relative(from, file)));
  return sourceBehind(found) === file ? found : undefined;
}

/** The file that a compiler has made of a source file, and that runs in its place. */
export function compiledFile(file: string, callers: readonly string[]): string | undefined {
  const isItsOutput = (path: string): boolean => isFile(path) && (sourceBehind(path) ?? file) === file;
  return (
    callers.map((caller) => besideCompiled(file, caller)).find(Boolean) ??
    (/\.[cm]?tsx?$/.test(file) ? outputPaths(file).map(asJavaScript).find(isItsOutput) : undefined)
  );
}
