import { atEndOfTest } from "../core/ending.ts";
import { MockerError } from "../core/error.ts";
import { followTests, leadingScope, refreshAll } from "../core/process-wide.ts";
import { toFile } from "../core/project.ts";
import type { Scope, Slot } from "../core/scope.ts";
import { interception, realm } from "../core/state.ts";
import { didYouMean, invalid } from "../core/wording.ts";
import { isMethod, notDeclared } from "../interception/lookup.ts";
import { label } from "../interception/registry.ts";
import type { Target } from "../interception/wrapper.ts";
import { fixedMember, functionIn, noExport, noFunction } from "./exports/export-names.ts";
import { type ExportTarget, isClass } from "./exports/export-wrapper.ts";
import { addTarget, dropTarget, refreshExports } from "./exports/exports.ts";
import { checkLinkedLater } from "./imports/unhooked.ts";
import { declare, isTooLate } from "./naming/declaration.ts";
import { declaredAs, type Identity, moduleName } from "./naming/names.ts";
import { callingFiles } from "./naming/places.ts";
import { graph, users } from "./shared.ts";
import { exportsOf, kindOf } from "./source/export-list.ts";
import { ALLOW_READING } from "./source/files.ts";
import { whyUnknown } from "./source/syntax.ts";
import { type Declared, updateStub } from "./state.ts";

function tooLate({ key }: Identity, name: string, as: "function" | "value", wasNamed: boolean): MockerError {
  const module = moduleName(key);
  const target = label({ module, name });
  const kind = key.startsWith("file:") ? kindOf(toFile(key), name) : undefined;
  if ((kind === "value" || kind === "class") && wasNamed) {
    const reason = `${target} can't be replaced: its module is in an import cycle, whose other files may read it while the module loads.`;
    return new MockerError(
      "UNSUPPORTED",
      target,
      reason,
      "Move it to a file outside the cycle. A function can be declared in a preload instead.",
    );
  }
  if (kind === "live") {
    const reason = `${target} can't be replaced: its module assigns to that variable as it runs, and importers must follow it.`;
    const remedy = `Set it through the module's own functions, or supply the module with modules.define(${JSON.stringify(module)}, …).`;
    return new MockerError("UNSUPPORTED", target, reason, remedy);
  }
  const { reason, remedy } = notDeclared(module, name, `${module} has been loaded already`);
  const forValues = `Add this to a preload file, before it loads that module: modules.override(${JSON.stringify(module)}, {});`;
  const unknown = callingFiles().map(whyUnknown).find(Boolean);
  const ahead =
    interception.host?.mayRead?.() === false
      ? `The test's source must be read ahead. ${ALLOW_READING}`
      : `${unknown ? `${unknown}. ` : ""}Name the module in a string literal, in the test file or a helper that it imports, and keep preloads from importing it.`;
  return new MockerError(
    "NOT_DECLARED",
    target,
    reason,
    `${ahead} Or: ${as === "function" ? remedy : forValues}`,
  );
}

/** Throws unless all the importers of a module would see a change of this export. */
export function checkReachable(
  identity: Identity,
  name: string,
  as: "function" | "value" = "function",
): void {
  const module = moduleName(identity.key);
  const declared = declaredAs(identity);
  checkLinkedLater(identity, name);
  const copies = [...(declared?.copies ?? [])];
  const isPrepared = declared?.isWhole || declared?.names.has(name) || (isMethod(name) && copies.length > 0);
  const isMissed = copies.some(({ exports, stub }) => stub && name in exports && !stub.names.includes(name));
  if (isMissed || (!isPrepared && isTooLate(identity)))
    throw tooLate(identity, name, as, Boolean(isPrepared));
  if (copies.length === 0) interception.host?.checkReach?.(module, name, [], false);
}

/** The target for a function of a package or a project file. Throws if that module has loaded without a wrapper for it. */
export function declareExport(identity: Identity, name: unknown): Target {
  const module = moduleName(identity.key);
  if (typeof name !== "string" || name === "")
    throw invalid(module, "a function's name", name, 'Pass its name, or "default".');
  const known = declaredAs(identity);
  const [first] = known?.copies ?? [];
  if (
    first &&
    !known?.targets.has(name) &&
    ![...(known?.copies ?? [])].some(({ exports }) => functionIn(exports, name))
  )
    throw noFunction(module, name, first.exports);
  const fixed = first && fixedMember(module, name, first.exports);
  if (fixed) throw fixed;
  if (known?.targets.has(name) && !first) checkLinkedLater(identity, name);
  else checkReachable(identity, name);
  const declared = known && isTooLate(identity) ? known : declare(identity, [name]);
  if (declared.targets.has(name)) return declared.targets.get(name) as Target;
  const target = addTarget(declared, name);
  if (first) refreshExports(declared);
  else if (!isTooLate(identity)) updateStub(declared);
  return target;
}

export const declarationOf = (target: Target): Declared | undefined =>
  [...graph.declared.values()].find(({ targets }) => targets.get(target.name) === target);

realm.endings.push(() => users.clear());

const IN_USE: Slot<ReadonlySet<Target>> = {
  key: "exportsInUse",
  copy: (set) => set,
  dispose: () => refreshAll(),
};

function refreshUse(): void {
  const leading = leadingScope();
  for (const [target, scopes] of users) {
    for (const scope of scopes)
      if (!scope.get(IN_USE)?.has(target) || scope.test()?.ended) scopes.delete(scope);
    if (scopes.size === 0) users.delete(target);
    const isInUse = [...scopes].some((scope) => leading.isWithin(scope) || scope.isWithin(leading));
    if (isInUse === target.isInUse) continue;
    target.isInUse = isInUse;
    const declared = declarationOf(target);
    if (declared) refreshExports(declared);
  }
}

/** A wrong name is found when its module loads. If that never loads, this checks its source, so that "not called" can't pass on a typo. */
function checkSpelling(target: Target): void {
  const declared = declarationOf(target);
  if (!declared?.key.startsWith("file:") || declared.copies.size > 0) return;
  const [name = ""] = target.name.split(".");
  const names = [...exportsOf(toFile(declared.key)).exports.keys()];
  if (names.includes(name) || !didYouMean(name, names)) return;
  dropTarget(declared, target.name);
  throw noExport(declared.name, name, "function", names);
}

/** Gives importers an export's wrapper for as long as a scope lasts, even if it is a class. */
export function useExport(scope: Scope, target: Target): void {
  if (!declarationOf(target)) return;
  const test = scope.test();
  if (test && !target.original) atEndOfTest(test, () => checkSpelling(target));
  scope.set(IN_USE, new Set(scope.get(IN_USE)).add(target));
  users.set(target as ExportTarget, (users.get(target as ExportTarget) ?? new Set<Scope>()).add(scope));
  followTests(refreshUse);
  refreshUse();
}

/** Whether importers have a class itself, so that nothing counts its calls. */
export function isUnwrappedClass(target: Target): boolean {
  return isClass(target.original) && !(target as ExportTarget).isInUse;
}
