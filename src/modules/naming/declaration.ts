import { requireCache } from "../../core/builtins.ts";
import { toFile } from "../../core/project.ts";
import { importLog } from "../../interception/loading.ts";
import { tools } from "../../interception/shared.ts";
import { STAND_INS } from "../imports/stand-ins.ts";
import { graph } from "../shared.ts";
import { type Declared, updateStub } from "../state.ts";
import { declaredAs, type Identity, moduleName } from "./names.ts";

/** Whether `require` would find a file in its cache, where no fresh copy stays. */
export function hasRun(file: string): boolean {
  return graph.loader?.hasLoaded?.(file) || (!tools.hasRealms && file in requireCache());
}

/** Whether some importer has been linked to a module, by any of these specifiers and URLs. */
export function isLoaded(spellings: Iterable<string>): boolean {
  return [...spellings].some(
    (name) => importLog().seen.has(name) || (name.startsWith("file:") && hasRun(toFile(name))),
  );
}

/** Whether a module has loaded in a way that leaves no room for more exports in its stub. */
export function isTooLate(identity: Identity): boolean {
  return isLoaded([...identity.spellings, ...(declaredAs(identity)?.spellings ?? [])]);
}

/** Has later imports of a module get a stub for these exports, or for all. */
export function declare(identity: Identity, names: readonly string[] | undefined): Declared {
  const declared: Declared = declaredAs(identity) ?? {
    key: identity.key,
    name: moduleName(identity.key),
    spellings: new Set(),
    names: new Set(),
    isWhole: false,
    targets: new Map(),
    copies: new Set(),
    overrides: undefined,
    undo: [],
    members: new Set(),
    withOwnCalls: new Set(),
    following: new Set(),
  };
  graph.standIns = STAND_INS;
  for (const name of identity.names) graph.declared.set(name, declared);
  for (const spelling of identity.spellings) declared.spellings.add(spelling);
  for (const name of names ?? []) declared.names.add(name);
  declared.isWhole ||= names === undefined;
  updateStub(declared);
  return declared;
}
