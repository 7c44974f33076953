import type Picomatch from "picomatch";
import { dependency } from "../../core/bypass.ts";
import { path } from "../../core/common-builtins.ts";
import { pathText } from "../../interception/file-path.ts";
import { toDirent } from "./entries.ts";
import { walk } from "./folders.ts";
import type { Session } from "./session.ts";

interface GlobOptions {
  cwd?: unknown;
  withFileTypes?: boolean;
  exclude?: string[] | ((entry: unknown) => boolean);
}

/** The runtime's own `glob` reads folders past every wrapper. Returns how to do it here, if a virtual path could match. */
export function planGlob(session: Session, patterns: unknown, given: unknown): (() => unknown[]) | undefined {
  const picomatch = dependency<typeof Picomatch>("picomatch");
  const { cwd = ".", withFileTypes, exclude } = (given ?? {}) as GlobOptions;
  const searches = [patterns].flat().map((text) => {
    const pattern = path.normalize(String(text));
    const { base, glob } = picomatch.scan(pattern);
    const start = glob ? base : path.dirname(pattern);
    return {
      pattern,
      start,
      root: path.resolve(pathText(cwd) ?? ".", start),
      depth: glob.includes("**") ? Infinity : glob.split("/").length,
    };
  });
  if (
    !searches.some(({ root }) =>
      session.concerns({ follows: [true], changes: false, goesBelow: true }, [root]),
    )
  )
    return undefined;
  const isListed = Array.isArray(exclude) ? picomatch(exclude) : (): boolean => false;
  return () => {
    const found = new Map<string, unknown>();
    for (const { pattern, start, root, depth } of searches) {
      const isMatch = picomatch(pattern);
      const entries = session.use(false, (disk) => {
        const { path: folder, error } = disk.resolve(root, true);
        const stats = error ? undefined : disk.lstat(folder);
        return stats?.isDirectory()
          ? [
              { relative: "", stats },
              ...walk(disk, folder, ({ relative }) => relative.split(path.sep).length < depth),
            ]
          : [];
      });
      const excluded: string[] = [];
      for (const { relative, stats } of entries) {
        const name = path.join(start, relative);
        const file = path.join(root, relative);
        const entry = withFileTypes ? toDirent(path.basename(file), path.dirname(file), stats) : name;
        if (excluded.some((folder) => name.startsWith(folder))) continue;
        if (isListed(name) || (typeof exclude === "function" && exclude(entry)))
          excluded.push(name + path.sep);
        else if (isMatch(name)) found.set(name, entry);
      }
    }
    return [...found.values()];
  };
}
