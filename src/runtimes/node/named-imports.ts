import { builtin, requireCache } from "../../core/builtins.ts";
import { toFile } from "../../core/project.ts";
import { showExports, showsAll } from "../../interception/binding.ts";
import { isProjectFile } from "../../interception/tools.ts";
import { readSource } from "../../modules/source/files.ts";

// An importer that names what it takes can't see a stub's other exports. Those of node:fs and node:test take a millisecond
// to wrap and to load, in nearly every test file's process. So they wait for an importer that may see them.

/** Reading more importers than this would cost more than it saves. */
const MOST_IMPORTERS = 8;

/** Each mention of the two modules, with the statement before it if that only names exports; each dynamic import; each alias. */
const MENTION =
  /(\bimport(?:\s+[\w$]+\s|(?:\s+[\w$]+\s*,)?\s*\{([\w$\s,]*)\})\s*from\s*)?["'](fs|node:fs|node:test)["']|\bimport\s*[(/]|\bfrom\s*["']#/g;

/** Nothing tells us of a write to node:test, so only these wait there. They are getters that load a module. */
const LOADED_LATE: readonly string[] = ["assert", "snapshot"];

const importers: Record<string, Set<string>> = { "node:fs": new Set(), "node:test": new Set() };

/** The text between the braces of a file's imports of a module. Undefined in any doubt that this is all that it sees. */
function namedBy(file: string, module: string): string | undefined {
  // What `require` loads, its hooks may have changed.
  const source = file in requireCache() ? "" : (readSource(file) ?? "");
  let named: string | undefined;
  for (const [, statement, names = "", specifier] of source.matchAll(MENTION)) {
    if (specifier === undefined) return undefined;
    if (!module.endsWith(specifier)) continue;
    if (statement === undefined) return undefined;
    named = `${named ?? ""},${names}`;
  }
  return named;
}

/** Gives a stub the exports that one more importer can see. `isAsWritten` says that no loader can have changed its source. */
export function showExportsTo(importer: string, module: string, isAsWritten: boolean): void {
  const known = importers[module];
  if (!known || showsAll(module)) return;
  if (module === "node:test" && known.size === 0) {
    const names = Object.keys(builtin<object>(module));
    showExports(module, names.filter((name) => !LOADED_LATE.includes(name)).join());
  }
  // A file's statements are resolved once, so a second request is a dynamic import.
  const isReadable =
    isAsWritten && isProjectFile(importer) && known.size < MOST_IMPORTERS && !known.has(importer);
  known.add(importer);
  showExports(module, isReadable ? namedBy(toFile(importer), module) : undefined);
}
