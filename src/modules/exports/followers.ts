import { type Callable, isCallable, isObject } from "../../core/callable.ts";
import { sourceOf } from "../../interception/disguise.ts";
import { followed, inForce } from "../shared.ts";
import { heldBy, savedBy } from "../source/import-uses.ts";
import type { Declared, Exports } from "../state.ts";
import { rebinder } from "./methods.ts";

// A file that loads under an override, and saves the new function, would keep it for all later tests.
// So it gets a follower: a function that passes each use on to what the export is at that moment.

/** The saved exports that need a follower now. A class gets one only if it is `held`, since other code may compare it. */
export function overriddenAmong(
  declared: Declared,
  saved: readonly string[],
  held: readonly string[],
): string[] {
  const { overrides = {} } = declared;
  // If the module is replaced whole, its objects need followers too, or they would reach the next test file.
  const isWhole = declared.overrides && !declared.substitute && !inForce.get(declared)?.saved;
  return saved.filter((name) => {
    const value = Object.hasOwn(overrides, name) ? overrides[name] : undefined;
    if (isWhole) return isObject(value) && !Array.isArray(value);
    return isCallable(value) && (held.includes(name) || !/^class\b/.test(sourceOf(value)));
  });
}

function objectFollower(present: () => object): object {
  const rebind = rebinder((self) => (self === follower ? present() : self));
  const follower: object = new Proxy(
    {},
    {
      get(_, key): unknown {
        const value: unknown = Reflect.get(present(), key);
        // A class's method may need private members, which a proxy doesn't have.
        return isCallable(value) && !Object.hasOwn(present(), key) && !(key in {}) ? rebind(value) : value;
      },
      set: (_, key, value): boolean => Reflect.set(present(), key, value),
      has: (_, key): boolean => key in present(),
      ownKeys: (): (string | symbol)[] => Reflect.ownKeys(present()),
      getPrototypeOf: (): object | null => Reflect.getPrototypeOf(present()),
      getOwnPropertyDescriptor(_, key): PropertyDescriptor | undefined {
        const descriptor = Reflect.getOwnPropertyDescriptor(present(), key);
        return descriptor && { ...descriptor, configurable: true };
      },
      defineProperty: (_, key, descriptor): boolean => Reflect.defineProperty(present(), key, descriptor),
      deleteProperty: (_, key): boolean => Reflect.deleteProperty(present(), key),
    },
  );
  followed.set(follower, present);
  return follower;
}

/** A follower of what `present` gives. Its members come from what `holder` gives. */
export function followerOf(present: () => unknown, holder = present): unknown {
  const first = present();
  if (!isCallable(first)) return isObject(first) ? objectFollower(() => Object(present())) : first;
  // A proxy must show its target's fixed properties, and a bound function has none.
  const follower: Callable = new Proxy(Function.prototype.bind.call(first, undefined), {
    apply: (_, self, args): unknown => Reflect.apply(present() as Callable, self, args),
    construct(_, args, newTarget): object {
      const Class = present() as Callable;
      return Reflect.construct(Class, args, newTarget === follower ? Class : newTarget);
    },
    get: (_, key): unknown => Reflect.get(Object(holder()), key),
    set: (_, key, value): boolean => Reflect.set(Object(holder()), key, value),
    has: (_, key): boolean => key in Object(holder()),
    defineProperty: (_, key, descriptor): boolean =>
      Reflect.defineProperty(Object(holder()), key, descriptor),
    deleteProperty: (_, key): boolean => Reflect.deleteProperty(Object(holder()), key),
  });
  followed.set(follower, present);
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
  if (importer && !inForce.get(declared)?.saved) declared.following.add(importer);
  if (isCallable(whole) && names.includes("default")) return followerOf(present);
  return new Proxy(whole, {
    get: (_, key): unknown =>
      names.includes(key as string)
        ? followerOf(() => (present() as Exports)[key as string])
        : Reflect.get(whole, key),
  });
}

/** What a value stands for now, if it is a follower. Otherwise the value. */
export function behindFollower(value: unknown): unknown {
  const present = followed.get(value as object);
  return present ? behindFollower(present()) : value;
}
