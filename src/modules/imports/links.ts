import { realPath, urlOf } from "../../core/real-files.ts";
import { filesFor } from "../naming/places.ts";
import { fileBeside, linkedBy } from "../source/files.ts";
import { importedAtLoad, isStatement } from "../source/imports.ts";
import { acrossFiles, textOf } from "../source/texts.ts";

const linked: Map<string, Set<string>> = acrossFiles();

function linkedBelow(root: string, isExact: boolean): Set<string> {
  const key = `${isExact} ${root}`;
  if (linked.has(key)) return linked.get(key) as Set<string>;
  const names = new Set<string>();
  const files = new Set([root]);
  for (const file of files) {
    for (const specifier of (isExact && importedAtLoad(file, isStatement)) ||
      linkedBy(textOf(file).text ?? "")) {
      const found = /^([#~$]|@\/)/.test(specifier)
        ? filesFor(specifier, file)[0]
        : fileBeside(file, specifier);
      names.add(found ? urlOf(realPath(found)) : specifier);
      if (found) files.add(found);
    }
  }
  linked.set(key, names);
  return names;
}

/**
 * Whether a file's import statements lead to a specifier or a URL, at any depth of the project. The quick reading
 * takes comments and types for imports too, so what it finds is checked by the parser.
 */
export const isLinkedBelow = (root: string, name: string): boolean =>
  linkedBelow(root, false).has(name) && linkedBelow(root, true).has(name);
