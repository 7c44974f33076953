import { builtin } from "../core/builtins.ts";
import { type Callable, isCallable, isObject } from "../core/callable.ts";
import { shared } from "../core/shared.ts";
import { type Hook, hooked } from "./disguise.ts";
import { createWrapper, type Target, type Wrapper, wrappers } from "./wrapper.ts";

export const GLOBAL = "globalThis";

interface Registry {
  /** Every patch, by the object and key that it was made on. A user's spy may have covered it since. */
  patches: WeakMap<object, Map<string, Wrapper>>;
  byOriginal: WeakMap<object, Wrapper>;
  targets: Target[];
  /** What imports get in place of a module object that is itself a function. Made on first use. */
  standIns: Map<string, () => object>;
}

export const registry: Registry = shared("registry", () => ({
  patches: new WeakMap(),
  byOriginal: new WeakMap(),
  targets: [],
  standIns: new Map(),
}));

/** Whether a normalised name is that of a built-in, and not of a package or a project file. */
export function isBuiltin(module: string): boolean {
  return module === GLOBAL || module.startsWith("node:");
}

export function label(target: Pick<Target, "module" | "name">): string {
  return target.module === GLOBAL ? target.name : `${target.module} ${target.name}`;
}

export function standInFor(module: string): object | undefined {
  return registry.standIns.get(module)?.();
}

export function moduleObject(module: string): object {
  return module === GLOBAL ? globalThis : (standInFor(module) ?? builtin<object>(module));
}

/** The object that a dotted name ends on, and the last key. */
export function locate(module: string, name: string): { owner: object; key: string } | undefined {
  const keys = name.split(".");
  const key = keys.pop() as string;
  let owner: unknown = moduleObject(module);
  for (const step of keys) owner = isObject(owner) ? owner[step] : undefined;
  return isObject(owner) ? { owner, key } : undefined;
}

export function wrapperAt(owner: object, key: string): Wrapper | undefined {
  return registry.patches.get(owner)?.get(key) ?? wrappers.get(Reflect.get(owner, key));
}

/** The names under which a module exports wrappers. */
export function wrappedExports(module: string): string[] {
  return [...(registry.patches.get(moduleObject(module))?.keys() ?? [])];
}

/** Records that `owner[key]` leads to `wrapper`. */
export function remember(owner: object, key: string, wrapper: Wrapper): Wrapper {
  const patches = registry.patches.get(owner) ?? new Map<string, Wrapper>();
  registry.patches.set(owner, patches.set(key, wrapper));
  return wrapper;
}

/** Replaces a property's value and keeps its attributes. Says whether it could. */
export function replace(owner: object, key: string, value: unknown): boolean {
  const descriptor = Object.getOwnPropertyDescriptor(owner, key);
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

/**
 * Puts a wrapper in place of `owner[key]`, for `target` or else a new target of that name. Returns
 * undefined if there is no function there, or if the runtime doesn't let it be replaced.
 */
export function wrapAt(owner: object, key: string, target: Target | [string, string]): Wrapper | undefined {
  const original: unknown = Reflect.get(owner, key);
  const descriptor = Object.getOwnPropertyDescriptor(owner, key);
  const isFixed = descriptor && !descriptor.configurable && !descriptor.writable;
  if (!isCallable(original) || isFixed) return undefined;
  // An inherited method is wrapped for this object alone, not for all that share its prototype.
  const isOwn = descriptor !== undefined;
  const known = wrappers.get(original) ?? (isOwn ? registry.byOriginal.get(original) : undefined);
  const wrapper =
    known ?? createWrapper({ target: toTarget(target), original, owner, key, promisifies: undefined });
  if (wrapper.standIn !== original && !replace(owner, key, wrapper.standIn)) return undefined;
  if (isOwn) registry.byOriginal.set(wrapper.original as Callable, wrapper);
  return remember(owner, key, wrapper);
}

function toTarget(target: Target | [string, string]): Target {
  if (!Array.isArray(target)) return target;
  const created = { module: target[0], name: target[1], dispatch: undefined, forwarded: false };
  registry.targets.push(created);
  return created;
}
