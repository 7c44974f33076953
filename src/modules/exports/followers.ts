import { type Callable, isCallable, isObject } from "../../core/callable.ts";
import { sourceOf } from "../../interception/disguise.ts";
import { heldBy, savedBy } from "../source/import-uses.ts";
import type { Declared, Exports } from "../state.ts";

// A file that loads under an override, and saves the new function, would keep it for all later tests.
// So it gets a follower: a function that passes each use on to what the export is at that moment.

/** Those of the saved exports that are overridden with a function now. A class may be compared, unless it is among the `held`. */
export function overriddenAmong(
  { overrides = {} }: Declared,
  saved: readonly string[],
  held: readonly string[],
): string[] {
  return saved.filter((name) => {
    const value = Object.hasOwn(overrides, name) ? overrides[name] : undefined;
    return isCallable(value) && (held.includes(name) || !/^class\b/.test(sourceOf(value)));
  });
}

export function followerOf(present: () => unknown): unknown {
  const first = present();
  if (!isCallable(first)) return first;
  // A proxy must show its target's fixed properties, and a bound function has none.
  const follower: Callable = new Proxy(Function.prototype.bind.call(first, undefined), {
    apply: (_, self, args): unknown => Reflect.apply(present() as Callable, self, args),
    construct(_, args, newTarget): object {
      const Class = present() as Callable;
      return Reflect.construct(Class, args, newTarget === follower ? Class : newTarget);
    },
    get: (_, key): unknown => Reflect.get(Object(present()), key),
    set: (_, key, value): boolean => Reflect.set(Object(present()), key, value),
    has: (_, key): boolean => key in Object(present()),
  });
  return follower;
}

/** What an importer gets for a whole module, of which `present` gives the exports. */
export function withFollowers(
  declared: Declared,
  [importer, specifier]: [file: string | undefined, specifier: string],
  present: () => unknown,
): unknown {
  const whole = present();
  const names =
    declared.overrides && importer
      ? overriddenAmong(declared, savedBy(importer, specifier), heldBy(importer, specifier))
      : [];
  if (names.length === 0 || !isObject(whole)) return whole;
  if (isCallable(whole) && names.includes("default")) return followerOf(present);
  return new Proxy(whole, {
    get: (_, key): unknown =>
      names.includes(key as string)
        ? followerOf(() => (present() as Exports)[key as string])
        : Reflect.get(whole, key),
  });
}
