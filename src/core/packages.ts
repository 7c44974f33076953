import { lazy } from "./builtins.ts";
import { tryReading } from "./real-files.ts";
import { projectRoot } from "./state.ts";

/** The folders where a package of this name is installed, for the project or above it. */
export function installedAt(name: string): string[] {
  const folders: string[] = [];
  for (
    let folder = projectRoot, last = "";
    folder !== last;
    last = folder, folder = lazy.path.dirname(folder)
  ) {
    const modules = lazy.path.join(folder, "node_modules");
    // A dependency's dependency may be inside it, or in a package manager's own store.
    const nested = (tryReading(() => lazy.fs.readdirSync(modules)) ?? []).map((entry) =>
      lazy.path.join(modules, entry, "node_modules"),
    );
    const found = [modules, ...nested]
      .map((at) => lazy.path.join(at, name))
      .find((at) => tryReading(() => lazy.fs.existsSync(at)));
    if (found) folders.push(lazy.fs.realpathSync(found));
  }
  return folders;
}

/** Whether a package that we don't find is surely absent. Without a node_modules folder, they are kept elsewhere. */
export function canSeePackages(): boolean {
  return installedAt(".").length > 0;
}

/** The name of the package in a specifier such as `@scope/name/subpath`. */
export const packageNamedBy = (specifier: string): string =>
  /^(@[^/]+\/)?[^/]*/.exec(specifier)?.[0] as string;

/** The package that a file belongs to, in `node_modules` or in Deno's cache. */
export function packageOf(file: string): string | undefined {
  return /^.*\/(?:node_modules|npm\/(?:[^/]+\.[^/]+|localhost[^/]*))\/((?:@[^/]+\/)?[^/]+)\//.exec(
    file.replaceAll(lazy.path.sep, "/"),
  )?.[1];
}
