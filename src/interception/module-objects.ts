import { userGlobal } from "../core/realm.ts";
import { builtin } from "../core/state.ts";
import { makers } from "./shared.ts";

export const GLOBAL = "globalThis";

export function giveStub(module: string, make: () => object): void {
  let made: object | undefined;
  makers.set(module, () => {
    made ??= make();
    return made;
  });
}

export function hasStub(module: string): boolean {
  return makers.has(module);
}

export function stubbedModules(): string[] {
  return [...makers.keys()];
}

/** What `require` gives to the code under test. */
export function moduleObject(module: string): object {
  return module === GLOBAL ? globalThis : (makers.get(module)?.() ?? builtin<object>(module));
}

/** The same, where the tests run in a realm with a global and a `process` of its own. */
export function userObject(module: string): object {
  if (module === GLOBAL) return userGlobal();
  return module === "node:process" ? userGlobal().process : moduleObject(module);
}
