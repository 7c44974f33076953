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
import { byEsmock } from "../imports/esmock.ts";
import { importCount, importersThat, loadedFiles, reachedFrom, usesOfExport } from "../imports/importers.ts";
import { callingFiles } from "../naming/places.ts";
import { isSavedAtLoad, type Use, usesIn, usesOfGlobal } from "../source/import-uses.ts";
import { type AtLoad, IN_BRANCH, SURELY } from "../source/load-time.ts";
import { acrossFiles, textOf } from "../source/texts.ts";
import type { Declared } from "../state.ts";
import { declarationOf } from "../targets.ts";
import { indirectUsers } from "./indirect-users.ts";
import { byNeverLoading, explainMissedExport, relativesOf } from "./missed-exports.ts";
import { isInTestFile, type Line, placeIfNew, warnOnce } from "./warnings.ts";

/** One file's call of a function. */
type CallIn = [file: string, call: Use["calls"][number]];

/** The calls of the function with this dotted name, among the uses of its module. */
const callsAmong = (uses: readonly [string, Use][], dotted: string): CallIn[] =>
  uses.flatMap(([file, { name, calls }]) =>
    calls
      .filter(({ path }) => [dotted, `default.${dotted}`].includes(path ? `${name}.${path}` : name))
      .map((call): CallIn => [file, call]),
  );

/** The calls of a built-in or a global in the loaded files that the tests import. */
function callsOfBuiltin({ module, name }: Target, tests: readonly string[]): CallIn[] {
  const global =
    module === GLOBAL ? name : /^node:(process|console)$/.test(module) && `${module.slice(5)}.${name}`;
  const callsIn = (file: string): CallIn[] => {
    const inFile = (uses: Use[]): [string, Use][] => uses.map((use) => [file, use]);
    return [
      ...callsAmong(inFile([...usesIn(file, module), ...usesIn(file, module.slice(5))]), name),
      ...(global ? callsAmong(inFile(usesOfGlobal(file, global.split(".")[0] as string)), global) : []),
    ];
  };
  const calls = loadedFiles()
    .filter((file) => !tests.includes(file) && textOf(file).text?.includes(lastPart(name)))
    .flatMap(callsIn);
  const reached = reachedFrom(calls.length > 0 ? tests : []);
  return calls.filter(([file]) => reached.has(file));
}

const earlyCallers: Map<string, [file: string, verb: string][]> = acrossFiles();

/** The files that call a function as they load. A hook may set the same condition for each test, so the answer is kept. */
function callersAtLoad(target: Target, tests: readonly string[]): [file: string, verb: string][] {
  const key = [label(target), importCount(), ...tests].join("\0");
  const known = earlyCallers.get(key);
  if (known) return known;
  const declared = declarationOf(target);
  const calls = declared
    ? callsAmong(usesOfExport(declared, target.name.split(".")[0] as string), target.name)
    : callsOfBuiltin(target, tests);
  const filesWith = (answer: AtLoad, verb: string): [string, string][] =>
    calls.filter(([, call]) => call.atLoad === answer).map(([file]) => [file, verb]);
  const indirect = indirectUsers(
    calls.map(([file, { node }]) => [file, node]),
    tests,
  );
  earlyCallers.set(key, [
    ...filesWith(SURELY, "called it as it loaded"),
    ...indirect.map((file): [string, string] => [
      file,
      "called it as it loaded, through another file's function",
    ]),
    ...filesWith(IN_BRANCH, "can call it in a branch as it loads"),
  ]);
  return earlyCallers.get(key) ?? [];
}

/** `seenCount` is how many modules had been imported when the condition was set. */
function byEarlierCall(target: Target, line: Line, seenCount: number): string | undefined {
  const callers = callersAtLoad(target, callingFiles(line));
  if (callers.length === 0) return undefined;
  const later = new Set([...importLog().seen].slice(seenCount));
  const [file, verb] = callers.find(([each]) => !later.has(urlOf(each))) ?? [];
  return (
    file &&
    `${shortFile(file)} ${verb}, and imports run before a test file's own lines. Load that file with modules.fresh() after this line`
  );
}

/** A mock of a class may answer some callers, and miss those that have the class itself. */
function warnOfRealClass(target: Target, declared: Declared, line: Line): void {
  const { name } = target;
  const [caller] = callingFiles(line);
  const has = (does: (use: Use) => boolean): string[] =>
    importersThat(declared, name, (use, file) => use.name === name && file !== caller && does(use));
  const handers = new Set(has((use) => use.isHandedOn));
  const keepers = has(isSavedAtLoad).filter((each) => handers.has(each));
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
  const seenCount = importLog().seen.size;
  const explain = (): string | undefined => {
    const why =
      whyCovered ??
      byEarlierCall(target, line, seenCount) ??
      (declared && byEsmock(callingFiles(line))) ??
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
