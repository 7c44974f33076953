import { type Callable, isCallable, isObject } from "../core/callable.ts";
import { type Hook, hooked } from "./disguise.ts";
import { GLOBAL, moduleObject } from "./module-objects.ts";
import { byOriginal, registry, wrappers } from "./shared.ts";
import { createWrapper, type Reach, Target, type Wrapper } from "./wrapper.ts";

export interface Registry {
  /** Every wrapper, by the object and key that users find it at. A spy may have covered it since. */
  places: WeakMap<object, Map<string, Wrapper>>;
  /** Rises with each entry in `places`. */
  revision: number;
  /** The built-ins that have been wrapped so far, by their labels. */
  targets: Map<string, Target>;
  /** What is to be done with a target once its module has loaded, by its label. */
  awaited: Map<string, ((target: Target) => void)[]>;
}

/** Whether a normalised name is that of a built-in, and not of a package or a project file. */
export function isBuiltin(module: string): boolean {
  return module === GLOBAL || module.startsWith("node:");
}

/** In place of a module, for a free-standing mock and for a method that is mocked on its object. */
export const NO_MODULE = "";

const labelOf = (module: string, name: string): string =>
  module === GLOBAL || module === NO_MODULE ? name : `${module} ${name}`;

export function label(target: Pick<Target, "module" | "name">): string {
  return labelOf(target.module, target.name);
}

/** The one target of a built-in, whichever of its wrappers is made first. */
export function targetNamed(module: string, name: string): Target {
  const key = labelOf(module, name);
  const known = registry.targets.get(key);
  if (known) return known;
  const target = new Target(module, name);
  registry.targets.set(key, target);
  const steps = registry.awaited.get(key);
  if (steps) for (const step of steps) step(target);
  return target;
}

/** Runs `step` once a function is wrapped, which may be now. It loads no module that the program doesn't. */
export function whenWrapped(module: string, name: string, step: (target: Target) => void): void {
  const key = labelOf(module, name);
  const target = registry.targets.get(key);
  if (target) step(target);
  else registry.awaited.set(key, [...(registry.awaited.get(key) ?? []), step]);
}

/** The object that a dotted name ends on, and the last key. */
export function locate(
  module: string,
  name: string,
  start: object = moduleObject(module),
): { owner: object; key: string } | undefined {
  const keys = name.split(".");
  const key = keys.pop() as string;
  let owner: unknown = start;
  for (const step of keys) owner = isObject(owner) ? owner[step] : undefined;
  return isObject(owner) ? { owner, key } : undefined;
}

export function wrapperAt(owner: object, key: string): Wrapper | undefined {
  return registry.places.get(owner)?.get(key) ?? wrappers.get(Reflect.get(owner, key));
}

/** The keys under which an object has wrappers. */
export function wrappedKeys(owner: object): string[] {
  return [...(registry.places.get(owner)?.keys() ?? [])];
}

/** Rises as more of an object is declared, which outdates a stub that was made for it. */
export function wrappedCount(owner: object): number {
  return registry.places.get(owner)?.size ?? 0;
}

/** Records that `owner[key]` leads to `wrapper`. */
export function remember(owner: object, key: string, wrapper: Wrapper): Wrapper {
  registry.revision++;
  const places = registry.places.get(owner);
  if (places) places.set(key, wrapper);
  else registry.places.set(owner, new Map([[key, wrapper]]));
  return wrapper;
}

/** Replaces a property's value and keeps its attributes. Says whether it could. */
export function replace(
  owner: object,
  key: string,
  value: unknown,
  descriptor: PropertyDescriptor | undefined = Object.getOwnPropertyDescriptor(owner, key),
): boolean {
  if (!descriptor) Reflect.defineProperty(owner, key, { value, writable: true, configurable: true });
  // Assigned where that is possible: some of Bun's properties only look like data, and act on assignment alone.
  else if (descriptor.writable) Reflect.set(owner, key, value);
  else if (!descriptor.get) Reflect.defineProperty(owner, key, { value });
  else {
    // An assignment, such as a user's spy, goes to the runtime's own accessor as it would without us.
    const set = (next: unknown): void => {
      Reflect.defineProperty(owner, key, descriptor);
      Reflect.set(owner, key, next);
    };
    Reflect.defineProperty(owner, key, { get: () => value, set: descriptor.set && set });
  }
  return Reflect.get(owner, key) === value;
}

/** Hands every call of `owner[key]` to `hook`, if there is such a function. */
export function hookAt(owner: object, key: string, hook: Hook): void {
  const original: unknown = Reflect.get(owner, key);
  if (isCallable(original)) replace(owner, key, hooked(original, hook));
}

/** Whether the runtime has made a property read-only, in a way that can't be undone. */
export function isFixed(descriptor: PropertyDescriptor | undefined): boolean {
  return descriptor !== undefined && !descriptor.configurable && !descriptor.writable;
}

/**
 * Puts a wrapper in place of `owner[key]`, for a function that no import leads to: a global or a method.
 * Returns undefined if there is no function there, or if the runtime doesn't let it be replaced.
 */
export function wrapAt(
  owner: object,
  key: string,
  named: Target | [string, string],
  reach: Reach = "shared",
): Wrapper | undefined {
  const original: unknown = Reflect.get(owner, key);
  const descriptor = Object.getOwnPropertyDescriptor(owner, key);
  if (!isCallable(original) || isFixed(descriptor)) return undefined;
  // An inherited method is wrapped for this object alone, not for all that share its prototype.
  const isOwn = descriptor !== undefined;
  const known = wrappers.get(original) ?? (isOwn ? byOriginal.get(original) : undefined);
  const target = known?.target ?? (Array.isArray(named) ? targetNamed(...named) : named);
  const wrapper = known ?? createWrapper({ target, original, owner, key, reach });
  if (wrapper.standIn !== original && !replace(owner, key, wrapper.standIn, descriptor)) return undefined;
  if (isOwn) byOriginal.set(wrapper.original as Callable, wrapper);
  return remember(owner, key, wrapper);
}
