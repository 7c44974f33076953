import type { Condition } from "../../calls/conditions/condition.ts";
import { showCondition } from "../../calls/explanations/difference.ts";
import { warnIfUnused } from "../../calls/explanations/missed-calls.ts";
import { unmocked, warn } from "../../core/bypass.ts";
import { atEnd } from "../../core/ending.ts";
import { shortFile } from "../../core/project.ts";
import { urlOf } from "../../core/real-files.ts";
import type { Scope } from "../../core/scope.ts";
import { importLog } from "../../interception/loading.ts";
import { GLOBAL } from "../../interception/module-objects.ts";
import { isBuiltin, label } from "../../interception/registry.ts";
import { tools } from "../../interception/shared.ts";
import type { Target } from "../../interception/wrapper.ts";
import { lastPart } from "../exports/export-names.ts";
import { isClass } from "../exports/export-wrapper.ts";
import { importersThat, loadedFiles, reachedFrom } from "../imports/importers.ts";
import { callingFiles } from "../naming/places.ts";
import { isSavedAtLoad, type Use, usesIn, usesOfGlobal } from "../source/import-uses.ts";
import { acrossFiles, textOf } from "../source/texts.ts";
import type { Declared } from "../state.ts";
import { declarationOf } from "../targets.ts";
import { byNeverLoading, explainMissedExport, relativesOf } from "./missed-exports.ts";
import { isInTestFile, type Line, placeIfNew, warnOnce } from "./warnings.ts";

/** Whether a use has a call, at its file's loading, of the function with this dotted name. */
const callsAtLoad = ({ name, calls }: Use, dotted: string): boolean =>
  calls.some((path) => [dotted, `default.${dotted}`].includes(path ? `${name}.${path}` : name));

const builtinCallers: Map<string, string[]> = acrossFiles();

/** The files that the test imports, and that call a built-in or a global as they load. */
function callersOfBuiltin({ module, name }: Target, callers: readonly string[]): string[] {
  const key = [module, name, importLog().seen.size, ...callers].join("\0");
  const known = builtinCallers.get(key);
  if (known) return known;
  const global =
    module === GLOBAL ? name : /^node:(process|console)$/.test(module) && `${module.slice(5)}.${name}`;
  const calls = (file: string): boolean =>
    [module, module.slice(5)].some((each) => usesIn(file, each).some((use) => callsAtLoad(use, name))) ||
    (global !== false &&
      usesOfGlobal(file, global.split(".")[0] as string).some((use) => callsAtLoad(use, global)));
  const files = loadedFiles().filter(
    (file) => !callers.includes(file) && textOf(file).text?.includes(lastPart(name)) && calls(file),
  );
  const reached = reachedFrom(files.length > 0 ? callers : []);
  const found = files.filter((file) => reached.has(file));
  builtinCallers.set(key, found);
  return found;
}

/** `importCount` is how many modules had been imported when the condition was set. */
function byEarlierCall(target: Target, line: Line, importCount: number): string | undefined {
  const declared = declarationOf(target);
  const [root = ""] = target.name.split(".");
  const files = declared
    ? importersThat(declared, root, (use) => callsAtLoad(use, target.name))
    : callersOfBuiltin(target, callingFiles(line));
  if (files.length === 0) return undefined;
  const later = new Set([...importLog().seen].slice(importCount));
  const file = files.find((each) => !later.has(urlOf(each)));
  return (
    file &&
    `${shortFile(file)} called it as it loaded, and imports run before a test file's own lines. Load that file with modules.fresh() after this line`
  );
}

/** A mock of a class may answer some callers, and miss those that have the class itself. */
function warnOfRealClass(target: Target, declared: Declared, line: Line): void {
  const { name } = target;
  const [caller] = callingFiles(line);
  const has = (does: (use: Use) => boolean): string[] =>
    importersThat(declared, name, (use, file) => use.name === name && file !== caller && does(use));
  const exposers = new Set(has((use) => use.isExposed));
  const keepers = has(isSavedAtLoad).filter((each) => exposers.has(each));
  const misses = relativesOf(target, declared).map(
    ([other, relation, file]) =>
      `"${other}", which is ${relation} in that module, and which ${shortFile(file)} uses. Mock that too`,
  );
  if (keepers.length > 0)
    misses.push(
      `what ${keepers.map(shortFile).join(", ")} made of the class itself while loading, such as a subclass. Mock its methods, such as "${name}.prototype.method", or load the subject with modules.fresh()`,
    );
  if (misses.length > 0)
    warnOnce(
      line,
      label(target),
      (place) => `The mock of ${label(target)} from ${place} misses ${misses.join(". It misses ")}.`,
    );
}

/** Warns of the callers that a condition can't reach: now, or at its scope's end if it has never answered. */
export function watchCondition(
  scope: Scope,
  target: Target,
  condition: Condition,
  whyCovered?: string,
): void {
  const line = condition.addedAt;
  const declared = isBuiltin(target.module) ? undefined : declarationOf(target);
  if (declared && isClass(target.original)) warnOfRealClass(target, declared, line);
  const whyMissed = declared && explainMissedExport(target, declared);
  const importCount = importLog().seen.size;
  const explain = (): string | undefined => {
    const why =
      whyCovered ??
      byEarlierCall(target, line, importCount) ??
      whyMissed?.() ??
      (declared && isInTestFile(scope, line) ? byNeverLoading(declared) : undefined);
    return why && placeIfNew(line, label(target)) && `${showCondition(condition)} never answered: ${why}.`;
  };
  warnIfUnused(scope, condition, explain);
  // The scope of a file's top level may last as long as its process.
  if (scope.kind !== "scope" && !scope.test() && !tools.hasRealms && isInTestFile(scope, line))
    atEnd(() => {
      const message = scope.ended || condition.usedIn ? undefined : unmocked(explain);
      if (message) warn(message);
    });
}
