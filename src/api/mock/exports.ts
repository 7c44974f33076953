import { type Callable, isCallable } from "../../core/callable.ts";
import { realOf } from "../../interception/disguise.ts";
import { wrappers } from "../../interception/shared.ts";
import { lastPart, ownersOf } from "../../modules/exports/export-names.ts";
import { type ExportTarget, targetFor } from "../../modules/exports/export-wrapper.ts";
import { definitionFor } from "../../modules/imports/definitions.ts";
import { identityOf, namesOf } from "../../modules/naming/mocked-functions.ts";
import { isBuiltinName } from "../../modules/naming/names.ts";
import { callingFiles } from "../../modules/naming/places.ts";
import { graph, reals } from "../../modules/shared.ts";
import { checkMayRead } from "../../modules/source/files.ts";
import { type MockCall, mockCallsIn } from "../../modules/source/mock-calls.ts";
import type { Declared } from "../../modules/state.ts";
import { declarationOf, declareExport } from "../../modules/targets.ts";
import { subjects } from "../shared.ts";

/** A function of a package or a project file. */
export interface Exported {
  declared: Declared;
  target: ExportTarget;
}

const identityFor = ({ key, spellings }: Declared): Parameters<typeof declareExport>[0] => ({
  key,
  spellings: [...spellings],
  names: [key],
});

/** The export that an override or a factory has replaced with this function. */
function overridden(fn: Callable): Exported | undefined {
  for (const declared of graph.declared.values()) {
    const [name] = Object.entries(declared.overrides ?? {}).find(([, value]) => value === fn) ?? [];
    if (name !== undefined)
      return { declared, target: declareExport(identityFor(declared), name) as ExportTarget };
  }
  return undefined;
}

/** The export that a function is, if one has been declared for it. */
export function exportFor(fn: Callable): Exported | undefined {
  const target = (wrappers.get(fn)?.target ?? targetFor(fn) ?? targetFor(realOf(fn))) as
    | ExportTarget
    | undefined;
  const declared = target && declarationOf(target);
  return declared ? { declared, target } : overridden(fn);
}

/** Throws unless a mock of an export would reach all its importers. */
export function checkExport({ declared, target }: Exported): void {
  declareExport(identityFor(declared), target.name);
}

/** If `fn` wraps a double that `mock.module` has made, gives that double. */
export function doubleBehind(fn: Callable): Callable | undefined {
  if (subjects.get(fn)?.double) return fn;
  const target = wrappers.get(fn)?.target as ExportTarget | undefined;
  const inner = target?.replacement ?? reals.get(fn);
  return isCallable(inner) && inner !== fn ? doubleBehind(inner) : undefined;
}

/** Whether `object[key]` is the export itself, and no copy that a test has put on an object of its own. */
export function isPlaceOf({ declared, target }: Exported, object: object, key: PropertyKey): boolean {
  const names = [...declared.targets].flatMap(([name, each]) => (each === target ? [name] : []));
  const isOwner = (name: string): boolean =>
    lastPart(name) === key &&
    [...declared.copies].some(({ exports }) => ownersOf(exports, name).includes(object as never));
  // A compiler or a runner may have made a copy of the module's object.
  const isNamespace =
    Object.hasOwn(object, "__esModule") || Object.prototype.toString.call(object) === "[object Module]";
  return isNamespace || names.some((name) => declared.members.has(name) || isOwner(name));
}

/** The calls of `mock` in the calling files that may have been given a function of this name. */
function callsFor(name: string): [file: string, call: MockCall][] {
  return callingFiles().flatMap((file) =>
    mockCallsIn(file)
      .functions.filter(
        ({ member, origin, written }) => !member && (written?.[1] ?? origin?.path.at(-1)) === name,
      )
      .map((call): [string, MockCall] => [file, call]),
  );
}

/**
 * For a function that has no wrapper. If the test imports it, this throws the reason. Otherwise it gives the text
 * of the object that the test has read it from, if there is one.
 */
export function explainUnwrapped(name: string): string | undefined {
  checkMayRead("mock() of an import");
  const calls = callsFor(name);
  for (const [file, { origin }] of calls) {
    const definition = origin && definitionFor(file, origin);
    const identity = definition && !isBuiltinName(definition.specifier) && identityOf(definition);
    const [exported] = identity ? namesOf(definition, false) : [];
    if (identity && exported !== undefined) declareExport(identity, exported);
  }
  const objects = new Set(calls.map(([, { written }]) => written?.[0]));
  return objects.size === 1 ? [...objects][0] : undefined;
}
