import { builtin } from "../core/builtins.ts";
import { userGlobal } from "../core/realm.ts";
import { shared } from "../core/shared.ts";

export const GLOBAL = "globalThis";

/** For each built-in that has a stub, what users get in place of its module object. Each is made on first use. */
const makers: Map<string, () => object> = shared("moduleObjects", () => new Map());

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
