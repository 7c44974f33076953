import { lazy } from "../../core/builtins.ts";
import { readSource, tryOrUndefined, urlOf } from "../../core/real-files.ts";
import { fileBeside, linkedBy } from "../source/files.ts";

const linked: Map<string, Set<string>> = new Map();

/** The specifiers and URLs that a file's import statements lead to, at any depth of the project. */
export function linkedBelow(
  root: string,
  findAlias?: (specifier: string) => string | undefined,
): Set<string> {
  const key = `${root} ${Boolean(findAlias)}`;
  if (linked.has(key)) return linked.get(key) as Set<string>;
  const names = new Set<string>();
  const files = new Set([root]);
  for (const file of files) {
    for (const specifier of linkedBy(readSource(file) ?? "")) {
      const found =
        fileBeside(file, specifier) ?? (/^([#~$]|@\/)/.test(specifier) ? findAlias?.(specifier) : undefined);
      names.add(found ? urlOf(tryOrUndefined(() => lazy.fs.realpathSync(found)) ?? found) : specifier);
      if (found) files.add(found);
    }
  }
  linked.set(key, names);
  return names;
}
