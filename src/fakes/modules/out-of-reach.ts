import { importersThat } from "../../api/module-exports.ts";
import { always } from "../../calls/handler.ts";
import { unmocked, warn } from "../../core/bypass.ts";
import { shortFile } from "../../core/project.ts";
import type { Scope, Slot } from "../../core/scope.ts";
import { once } from "../../core/shared.ts";
import { isClass } from "../../interception/graph/export-wrapper.ts";
import type { Declared } from "../../interception/graph/state.ts";
import { label } from "../../interception/registry.ts";
import { isSavedAtLoad, type Use } from "../../interception/source/import-uses.ts";
import { freshCopies } from "./fresh.ts";

// An override changes a binding. What a file has made of the value as it loaded is out of its reach, in both directions.

const CHECKS: Slot<(() => void)[]> = {
  key: "keptValues",
  copy: () => [],
  dispose(checks): void {
    for (const check of checks) unmocked(check);
  },
};

/** Says at a scope's end which files have kept the real value of an export, or will keep the scope's. */
export function watchKeptValues(
  scope: Scope,
  declared: Declared,
  name: string,
  caller: string | undefined,
): void {
  const readers = (): string[] => {
    const original = declared.targets.get(name)?.original;
    const keeps = (use: Use, file: string): boolean =>
      original && !isClass(original)
        ? // One that loaded earlier has the function's wrapper, and a direct importer gets a follower.
          isSavedAtLoad(use) && !declared.importers.has(file) && !before.includes(file)
        : use.isReadAtLoad || (use.isCopied && !original);
    return importersThat(declared, name, (use, file) => file !== caller && keeps(use, file));
  };
  const [before, copies] = [importersThat(declared, name, always), freshCopies.next];
  const target = label({ module: declared.name, name });
  scope
    .own(CHECKS, () => [])
    .push(() => {
      // The test has loaded copies of its own, which is the remedy.
      if (freshCopies.next !== copies) return;
      for (const file of readers()) {
        const kept = before.includes(file)
          ? "before modules.override(), and keeps what it made of the real value"
          : "under modules.override(), and keeps what it made of that value in later tests";
        once(`kept ${target} ${file}`, () =>
          warn(`${shortFile(file)} read ${target} as it loaded, ${kept}. Load it with modules.fresh().`),
        );
      }
    });
}
