import { isCallable } from "../core/callable.ts";
import { atEndOfTest } from "../core/ending.ts";
import { MockerError } from "../core/error.ts";
import { packageOf } from "../core/packages.ts";
import { followTests, hasCompany, leadingScope, refreshAll } from "../core/process-wide.ts";
import { shortFile, toFile } from "../core/project.ts";
import { urlOf } from "../core/real-files.ts";
import { runningUnder } from "../core/running.ts";
import type { Scope, Slot } from "../core/scope.ts";
import { realm } from "../core/state.ts";
import { didYouMean } from "../core/wording.ts";
import { label } from "../interception/registry.ts";
import { choicesFor, noExport, ownersOf } from "./exports/export-names.ts";
import { isClass } from "./exports/export-wrapper.ts";
import { refreshExports } from "./exports/exports.ts";
import { importersThat, reachedFrom } from "./imports/importers.ts";
import { watchOverride } from "./misses/out-of-reach.ts";
import { presentLine } from "./misses/warnings.ts";
import { declare, hasRun, isLoaded, isTooLate } from "./naming/declaration.ts";
import { declaredAs, type Identity, moduleName } from "./naming/names.ts";
import { callingFiles } from "./naming/places.ts";
import { inForce } from "./shared.ts";
import { exportsOf } from "./source/export-list.ts";
import { isCopiedIfCompiled } from "./source/import-uses.ts";
import { syntaxOf } from "./source/syntax.ts";
import { textOf } from "./source/texts.ts";
import type { Declared, Exports } from "./state.ts";
import { checkReachable } from "./targets.ts";

const CALL = "modules.override";

export interface Override {
  values: Exports;
  /** The functions that some importer has saved, whose wrappers must pass calls on to the new ones. Undefined where the whole module is replaced. */
  saved: ReadonlySet<string> | undefined;
  /** Adds to `values` what depends on the real exports, once those have loaded. */
  complete?(exports: Exports): void;
  /** Told whenever importers stop seeing it. */
  onLeaving?: () => void;
}

export const OVERRIDES: Slot<ReadonlyMap<Declared, Override>> = {
  key: "overrides",
  copy: (overrides) => overrides,
  dispose: () => refreshAll(),
};

realm.endings.push(() => inForce.clear());
const overtaken: WeakSet<Scope> = new WeakSet();

function overlapping(call: string, module: string, why: string): MockerError {
  return new MockerError(
    "OVERLAP",
    module,
    `${call} can't change ${module} for one ${why}: all importers share its exports.`,
    "Let these tests take turns, or use MockerState.addCondition() for a function.",
  );
}

export function checkAlone(scope: Scope, module: string, call = CALL): void {
  if (hasCompany(scope))
    throw overlapping(call, module, scope.kind === "scope" ? "scope" : "of several running tests");
}

/** Fails a test that made an override while it ran alone, once another test runs beside it. */
function failOvertaken(leading: Scope): void {
  const running = runningUnder(leading);
  for (const test of running.length > 1 ? running : []) {
    const own = test.find(OVERRIDES);
    if (own === leading.find(OVERRIDES) || overtaken.has(test)) continue;
    overtaken.add(test);
    atEndOfTest(test, () => {
      throw overlapping(
        CALL,
        [...(own?.keys() ?? [])].at(-1)?.name ?? "a module",
        "of several running tests",
      );
    });
  }
}

function refresh(): void {
  const leading = leadingScope();
  failOvertaken(leading);
  for (const [declared, present] of inForce) {
    const next = leading.find(OVERRIDES)?.get(declared);
    if (next === present) continue;
    present?.onLeaving?.();
    inForce.set(declared, next);
    declared.overrides = next?.values;
    refreshExports(declared);
  }
}

function checkExists({ key }: Identity, declared: Declared | undefined, name: string): void {
  const copies = [...(declared?.copies ?? [])];
  const list = copies.length === 0 && key.startsWith("file:") ? exportsOf(toFile(key)) : undefined;
  const exists = list
    ? list.exports.has(name) || (list.isOpen && !didYouMean(name, list.exports.keys()))
    : copies.length === 0 ||
      (name === "default" && copies.some(({ stub }) => !stub)) ||
      copies.some(({ exports }) => ownersOf(exports, "").some((owner) => Object.hasOwn(owner, name)));
  if (exists) return;
  const choices = list ? [...list.exports.keys()] : choicesFor(copies[0]?.exports ?? {}, name);
  throw noExport(moduleName(key), name, "export", choices);
}

const isModule = (file: string): boolean =>
  file.endsWith(".mjs") ||
  (syntaxOf(file)?.program.body.some(({ type }) => /^(Im|Ex)port/.test(type)) ?? false);

/** Whether a test file loads `file` only with `modules.fresh`. The cached copy then belongs to another test file of this process. */
function loadsFreshOnly(test: string, file: string): boolean {
  return !packageOf(file) && /\.fresh\b/.test(textOf(test).text ?? "") && !reachedFrom([test]).has(file);
}

/** `const { LIMIT } = require(…)` keeps the value that it got. Only a wrapper can pass a change on. */
function checkNotCopied(declared: Declared, name: string, value: unknown, caller: string | undefined): void {
  const original = declared.targets.get(name)?.original;
  const isWrapped = original !== undefined && isCallable(value);
  const [copier] = importersThat(
    declared,
    name,
    ({ isCopied, isHandedOn, isExtended }) =>
      isExtended || (isCopied && (!isWrapped || (isHandedOn && isClass(original)))),
  ).filter((file) => file !== caller && (hasRun(file) || (isModule(file) && isLoaded([urlOf(file)]))));
  if (!copier || (caller && loadsFreshOnly(caller, copier))) return;
  const target = label({ module: declared.name, name });
  throw new MockerError(
    "UNSUPPORTED",
    target,
    `${target} can't be changed for ${shortFile(copier)}, which copied or extended its value as it loaded.`,
    "Load that file with modules.fresh() after this call, and not before it.",
  );
}

/** Gives the importers of a package or a project file other values for some exports. */
export function overrideExports(scope: Scope, identity: Identity, values: Exports): void {
  const names = Object.keys(values);
  const known = declaredAs(identity);
  const line = presentLine();
  const [caller] = callingFiles(line);
  for (const name of names) {
    checkExists(identity, known, name);
    checkReachable(identity, name, "value");
    if (known) checkNotCopied(known, name, values[name], caller);
  }
  checkAlone(scope, moduleName(identity.key));
  const declared =
    known && isTooLate(identity) ? known : declare(identity, names.length > 0 ? names : undefined);
  const before = scope.find(OVERRIDES)?.get(declared);
  // The test's own saved reference stays real, so that the new function can call it.
  const isSaved = (name: string): boolean =>
    importersThat(
      declared,
      name,
      (use, file) =>
        use.isCopied ||
        use.isKept ||
        use.isHandedOn ||
        use.isUnknown ||
        (isCopiedIfCompiled(use) && hasRun(file)),
    ).some((file) => file !== caller);
  const override = {
    values: { ...before?.values, ...values },
    saved:
      before && !before.saved ? undefined : new Set([...(before?.saved ?? []), ...names.filter(isSaved)]),
  };
  for (const name of names) watchOverride(scope, declared, name, line);
  putOverride(scope, declared, override);
}

/** Puts an override in force, in place of the one that the scope has seen so far. */
export function putOverride(scope: Scope, declared: Declared, override: Override): void {
  scope.set(OVERRIDES, new Map(scope.find(OVERRIDES)).set(declared, override));
  if (!inForce.has(declared)) inForce.set(declared, undefined);
  followTests(refresh);
  refresh();
}
