import { requireCache } from "../core/builtins.ts";
import { isLoaderFile } from "./tools.ts";

/** These files, and all that they have required. */
export function requiredBelow(roots: readonly string[]): Set<string> {
  const cache = requireCache();
  const files = new Set(roots);
  for (const file of files) for (const child of cache[file]?.children ?? []) files.add(child.filename);
  return files;
}

/**
 * The CommonJS files that have run by now. nyc's graceful-fs holds the real functions, and a project that shared
 * it would write past the overlay. It is made to be loaded twice, so a copy that only a loader has is forgotten.
 */
export function takeEarlierFiles(): string[] {
  const cache = requireCache();
  const files = Object.keys(cache);
  for (const copy of files.filter((file) => file.endsWith("graceful-fs.js"))) {
    const forLoaders = requiredBelow(files.filter(isLoaderFile));
    const isHolder = (file: string): boolean =>
      file === copy || cache[file]?.children?.some(({ filename }) => filename === copy) === true;
    if (files.filter(isHolder).every((file) => forLoaders.has(file)))
      for (const file of requiredBelow([copy])) delete cache[file];
  }
  return Object.keys(cache);
}
