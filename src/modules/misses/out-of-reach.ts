import { always } from "../../calls/handler.ts";
import { unmocked, warn } from "../../core/bypass.ts";
import { shortFile } from "../../core/project.ts";
import { readSource, urlOf } from "../../core/real-files.ts";
import type { Scope, Slot } from "../../core/scope.ts";
import { once } from "../../core/shared.ts";
import { label } from "../../interception/registry.ts";
import { isClass } from "../exports/export-wrapper.ts";
import { importsOf, loadedFiles } from "../imports/importers.ts";
import { namesFor } from "../imports/rules.ts";
import { callingFile, moduleName } from "../naming/names.ts";
import { freshCopies } from "../shared.ts";
import { isSavedAtLoad, type Use } from "../source/import-uses.ts";
import { textOf, tokensOf } from "../source/tokens.ts";
import { isReadAtLoad } from "../source/top-level.ts";
import type { Declared } from "../state.ts";
import { directImporters } from "../state.ts";
import { importersThat } from "../targets.ts";
import { byAlias, whyOverrideMissed } from "./missed-exports.ts";

// A change reaches bindings and later imports. What a file has made of a module as it loaded is out of its reach, in both directions.

const CHECKS: Slot<(() => void)[]> = {
  key: "keptValues",
  copy: () => [],
  dispose(checks): void {
    for (const check of checks) unmocked(check);
  },
};

/** Runs a check at a scope's end, unless that has loaded copies of its own since, which is the remedy. */
function unlessFresh(scope: Scope, check: () => void): void {
  const copies = freshCopies.next;
  scope.own(CHECKS, () => []).push(() => freshCopies.next === copies && check());
}

function warnAtEnd(scope: Scope, change: string, whyMissed: () => string | undefined): void {
  scope
    .own(CHECKS, () => [])
    .push(() => {
      const why = whyMissed();
      if (why) once(`missed ${change}`, () => warn(`${change} may be missed: ${why}.`));
    });
}

/** Says at a scope's end which files have kept the real value of an export, or will keep the scope's. */
export function watchKeptValues(
  scope: Scope,
  declared: Declared,
  name: string,
  caller: string | undefined,
): void {
  const readers = (): string[] => {
    const original = declared.targets.get(name)?.original;
    // A file that saves a function has its wrapper if it loaded earlier, and a follower if it imports it directly.
    const savesNew = (use: Use, file: string): boolean =>
      isSavedAtLoad(use) && !directImporters(declared).has(file) && !before.includes(file);
    const keeps = (use: Use, file: string): boolean =>
      original && !isClass(original)
        ? use.isCalledAtLoad || savesNew(use, file)
        : use.isReadAtLoad || (use.isCopied && !original);
    return importersThat(declared, name, (use, file) => file !== caller && keeps(use, file));
  };
  const before = importersThat(declared, name, always);
  const target = label({ module: declared.name, name });
  unlessFresh(scope, () => {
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

/** Says at a scope's end which callers had another way to an overridden export. */
export function watchOtherWays(scope: Scope, declared: Declared, name: string): void {
  warnAtEnd(scope, `modules.override() of ${label({ module: declared.name, name })}`, () =>
    whyOverrideMissed(declared, name),
  );
}

/** Whether a file imports the module of these names as it loads. With `mayFail`, only a call counts, whose failure it may catch. */
function importsAtLoad(file: string, names: readonly string[], mayFail: boolean): boolean {
  const specifiers = importsOf(file).flatMap(([specifier, files]) =>
    [...namesFor(specifier), ...files.map(urlOf)].some((each) => names.includes(each)) ? [specifier] : [],
  );
  if (specifiers.length === 0) return false;
  const tokens = tokensOf(readSource(file) ?? "", file);
  const { words } = tokens;
  const counts = (at: number): boolean =>
    !mayFail || (words[at - 1] === "(" && ["catch", "then"].some((word) => words.includes(word, at)));
  return words.some(
    (word, at) => specifiers.includes(textOf(word) ?? "") && isReadAtLoad(tokens, at) && counts(at),
  );
}

/** Says at a test's end which files have first loaded while a module was hidden or supplied, or had looked for a hidden one before. */
export function watchKeptModule(
  call: string,
  scope: Scope,
  names: readonly string[],
  isHidden: boolean,
): void {
  if (scope.kind === "suite") return;
  const [caller, before] = [callingFile(), new Set(loadedFiles())];
  const module = moduleName(names[0] as string);
  warnAtEnd(scope, `${call}() of ${module}`, () => byAlias(module));
  unlessFresh(scope, () => {
    for (const file of loadedFiles()) {
      const isEarlier = before.has(file);
      if (file === caller || (isEarlier && !isHidden) || !importsAtLoad(file, names, isEarlier)) continue;
      const kept = isEarlier
        ? `before ${call}() of ${module}, and keeps the module that it found`
        : `under ${call}() of ${module}, and keeps that in later tests`;
      once(`kept ${module} ${file}`, () =>
        warn(`${shortFile(file)} loaded ${kept}. Load it with modules.fresh().`),
      );
    }
  });
}
