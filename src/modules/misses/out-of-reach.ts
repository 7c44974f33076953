import { unmocked } from "../../core/bypass.ts";
import { shortFile } from "../../core/project.ts";
import { urlOf } from "../../core/real-files.ts";
import type { Scope, Slot } from "../../core/scope.ts";
import { label } from "../../interception/registry.ts";
import { isClass } from "../exports/export-wrapper.ts";
import { byEsmock } from "../imports/esmock.ts";
import { importCount, importersThat, importsOf, loadedFiles, usesOfExport } from "../imports/importers.ts";
import { namesFor } from "../imports/rules.ts";
import { moduleName } from "../naming/names.ts";
import { callingFiles } from "../naming/places.ts";
import { freshCopies } from "../shared.ts";
import { isSavedAtLoad, keepsResult, type Use } from "../source/import-uses.ts";
import { importedAtLoad, mayFail } from "../source/imports.ts";
import { NEVER, SURELY } from "../source/load-time.ts";
import type { Node } from "../source/syntax.ts";
import { acrossFiles } from "../source/texts.ts";
import { type Declared, directImporters } from "../state.ts";
import { indirectUsers, type Place } from "./indirect-users.ts";
import { byAlias, byNeverLoading, whyOverrideMissed } from "./missed-exports.ts";
import { isInTestFile, type Line, presentLine, warnOnce } from "./warnings.ts";

// With `const size = LIMIT * 2`, a file keeps what it made of an export as it loaded. If it loaded before an override, it keeps the
// real value. If it loaded under one, it keeps that test's value. These warnings name such files.

const CHECKS: Slot<(() => void)[]> = {
  key: "keptValues",
  copy: () => [],
  dispose(checks): void {
    for (const check of checks) unmocked(check);
  },
};

/** Runs a check at a scope's end, unless the scope has used the remedy, `modules.fresh`. */
function unlessFresh(scope: Scope, check: () => void): void {
  const copies = freshCopies.next;
  scope.own(CHECKS, () => []).push(() => freshCopies.next === copies && check());
}

function warnAtEnd(scope: Scope, line: Line, change: string, whyMissed: () => string | undefined): void {
  scope
    .own(CHECKS, () => [])
    .push(() => {
      const why = whyMissed();
      if (why) warnOnce(line, change, (place) => `${change} from ${place}: ${why}.`);
    });
}

const knownKeepers: Map<string, string[]> = acrossFiles();

/** The files that have made something of an export through another file's function. The answer holds until more files load. */
function indirectKeepers(declared: Declared, name: string, tests: readonly string[]): string[] {
  const key = [declared.key, name, importCount(), ...tests].join("\0");
  const known = knownKeepers.get(key);
  if (known) return known;
  const original = declared.targets.get(name)?.original;
  const nodesOf = ({ nodes, calls }: Use): Node[] =>
    original ? calls.filter((call) => call.isResultKept).map((call) => call.node) : nodes;
  const places = usesOfExport(declared, name).flatMap(([file, use]) =>
    nodesOf(use).map((node): Place => [file, node]),
  );
  const keepers = indirectUsers(places, tests);
  knownKeepers.set(key, keepers);
  return keepers;
}

/** Warns at a scope's end of the files that an override has missed, and of those that will keep its value. */
export function watchOverride(scope: Scope, declared: Declared, name: string, line: Line): void {
  const tests = callingFiles(line);
  const target = label({ module: declared.name, name });
  const before = new Set([
    ...importersThat(declared, name, () => true),
    ...indirectKeepers(declared, name, tests),
  ]);
  const keeps = (use: Use, file: string): boolean => {
    const original = declared.targets.get(name)?.original;
    if (!original || isClass(original)) return use.read !== NEVER && !(original && use.isUnknown);
    // A file that saves a function has its wrapper if it loaded earlier, and a follower if it imports it directly.
    return (
      keepsResult(use) || (isSavedAtLoad(use) && !directImporters(declared).has(file) && !before.has(file))
    );
  };
  unlessFresh(scope, () => {
    const uses = usesOfExport(declared, name).filter(([file, use]) => file !== tests[0] && keeps(use, file));
    const sure = new Set([
      ...uses.flatMap(([file, use]) => (use.read === SURELY && !use.isUnknown ? [file] : [])),
      ...indirectKeepers(declared, name, tests),
    ]);
    for (const file of new Set([...uses.map(([each]) => each), ...sure])) {
      const [when, what] = before.has(file)
        ? ["before", "the real value"]
        : ["under", "that value in later tests"];
      const message = (place: string): string =>
        sure.has(file)
          ? `${shortFile(file)} read ${target} as it loaded, ${when} modules.override() from ${place}, and keeps what it made of ${what}. Load it with modules.fresh().`
          : `${shortFile(file)} loaded ${when} modules.override() from ${place}. Its top level can read ${target}, in a branch, by a computed key or through a call. If it did, it keeps ${what}: load it with modules.fresh().`;
      warnOnce(line, `${target} ${file}`, message);
    }
  });
  warnAtEnd(
    scope,
    line,
    `modules.override() of ${target}`,
    () =>
      whyOverrideMissed(declared, name) ??
      byEsmock(tests) ??
      (isInTestFile(scope, line) ? byNeverLoading(declared) : undefined),
  );
}

/** Whether a file imports the module of these names as it loads. With `isOptional`, only an import counts whose failure it catches. */
function importsAtLoad(file: string, names: readonly string[], isOptional: boolean): boolean {
  const specifiers = [...importsOf(file)].flatMap(([specifier, files]) =>
    [...namesFor(specifier), ...files.map(urlOf)].some((each) => names.includes(each)) ? [specifier] : [],
  );
  const imported = specifiers.length > 0 ? importedAtLoad(file, isOptional ? mayFail : undefined) : [];
  return specifiers.some((specifier) => imported?.includes(specifier));
}

/** Says at a test's end which files have first loaded while a module was hidden or supplied, or had looked for a hidden one before. */
export function watchKeptModule(
  call: string,
  scope: Scope,
  names: readonly string[],
  isHidden: boolean,
): void {
  if (scope.kind === "suite") return;
  const [line, before] = [presentLine(), new Set(loadedFiles())];
  const [caller] = callingFiles(line);
  const module = moduleName(names[0] as string);
  const change = `${call}() of ${module}`;
  warnAtEnd(scope, line, change, () => byAlias(module));
  unlessFresh(scope, () => {
    for (const file of loadedFiles()) {
      const isEarlier = before.has(file);
      if (file === caller || (isEarlier && !isHidden) || !importsAtLoad(file, names, isEarlier)) continue;
      const [when, what] = isEarlier
        ? ["before", "the module that it found"]
        : ["under", "that in later tests"];
      const message = (place: string): string =>
        `${shortFile(file)} loaded ${when} ${change} from ${place}, and keeps ${what}. Load it with modules.fresh().`;
      warnOnce(line, `${module} ${file}`, message);
    }
  });
}
