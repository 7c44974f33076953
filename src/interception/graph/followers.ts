import { type Callable, isCallable, isObject } from "../../core/callable.ts";
import { isFixed } from "../registry.ts";
import { savedBy } from "../source/import-uses.ts";
import { isClass } from "./export-wrapper.ts";
import type { Declared, Exports } from "./state.ts";

// A file that loads under an override, and saves the new function, would keep it for all later tests.
// So it gets a follower: a function that passes each use on to what the export is at that moment.

/** Those of these exports that are overridden with a function now. */
export function overriddenAmong({ overrides = {} }: Declared, names: readonly string[]): string[] {
  return names.filter((name) => {
    const value = Object.hasOwn(overrides, name) ? overrides[name] : undefined;
    return isCallable(value) && !isClass(value);
  });
}

export function followerOf(present: () => unknown): unknown {
  const first = present();
  if (!isCallable(first)) return first;
  return new Proxy(first, {
    apply: (_, self, args): unknown => Reflect.apply(present() as Callable, self, args),
    construct: (_, args): object => Reflect.construct(present() as Callable, args),
    get: (_, key): unknown =>
      Reflect.get(isFixed(Object.getOwnPropertyDescriptor(first, key)) ? first : Object(present()), key),
  });
}

/** What an importer gets for a whole module, of which `present` gives the exports. */
export function withFollowers(
  declared: Declared,
  [importer, specifier]: [file: string | undefined, specifier: string],
  present: () => unknown,
): unknown {
  const whole = present();
  const names = declared.overrides && importer ? overriddenAmong(declared, savedBy(importer, specifier)) : [];
  if (names.length === 0 || !isObject(whole)) return whole;
  if (isCallable(whole) && names.includes("default")) return followerOf(present);
  return new Proxy(whole, {
    get: (_, key): unknown =>
      names.includes(key as string)
        ? followerOf(() => (present() as Exports)[key as string])
        : Reflect.get(whole, key),
  });
}
