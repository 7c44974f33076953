import { tryOrUndefined } from "../../core/callable.ts";
import { layers } from "../shared.ts";

/** One change to a property. Several may lie on each other, as those of a getter and a setter do. */
export interface Layer {
  /** Whether the property still has this change. The program may have assigned to it since. */
  isThere(): boolean;
  undo(): void;
  /** It is to be undone once those above it are. */
  isOver: boolean;
}

/** The property that a read of `key` finds, on the object or above it. */
export function descriptorOf(object: object, key: PropertyKey): PropertyDescriptor | undefined {
  for (let at: object | null = object; at; at = Object.getPrototypeOf(at)) {
    const descriptor = Object.getOwnPropertyDescriptor(at, key);
    if (descriptor) return descriptor;
  }
  return undefined;
}

/** A proxy may refuse by throwing. */
const attempt = (step: () => boolean): boolean => tryOrUndefined(step) === true;

function stackAt(owner: object, key: PropertyKey): Layer[] {
  const stacks = layers.get(owner) ?? new Map<PropertyKey, Layer[]>();
  const stack = stacks.get(key) ?? [];
  layers.set(owner, stacks.set(key, stack));
  return stack;
}

function settle(owner: object, key: PropertyKey, layer: Layer): Layer | undefined {
  if (!layer.isThere()) return void layer.undo();
  stackAt(owner, key).push(layer);
  return layer;
}

/** Makes `owner[key]` give `value` in place of `before`. Undefined if the object doesn't allow that. */
export function layValue(
  owner: object,
  key: PropertyKey,
  before: unknown,
  value: unknown,
): Layer | undefined {
  const own = Object.getOwnPropertyDescriptor(owner, key);
  const read = (): unknown => Reflect.get(owner, key);
  const assign = (next: unknown): void => {
    undo();
    Reflect.set(owner, key, next);
  };
  const undo = (): void => {
    attempt(() => (own ? Reflect.defineProperty(owner, key, own) : Reflect.deleteProperty(owner, key)));
    // A proxy may describe a member without its value, and stop making one that it has seen defined.
    const isWrong = (): boolean => typeof read() !== "function" || read() === value;
    if (isWrong()) attempt(() => Reflect.set(owner, key, before));
    if (isWrong()) attempt(() => Reflect.defineProperty(owner, key, { value: before }));
  };
  const changed: PropertyDescriptor = own?.get
    ? { get: () => value, set: own.set && assign }
    : own
      ? { value }
      : { value, writable: true, configurable: true, enumerable: false };
  const isDefined = attempt(() => Reflect.defineProperty(owner, key, changed));
  if (read() !== value && !attempt(() => Reflect.set(owner, key, value)) && !isDefined) return undefined;
  return settle(owner, key, { isThere: () => read() === value, undo, isOver: false });
}

/** The getter and the setter that a property has, or that would act as it does. */
export function accessorsOf(owner: object, key: PropertyKey): Pick<PropertyDescriptor, "get" | "set"> {
  const found = descriptorOf(owner, key);
  if (found && !("value" in found)) return { get: found.get, set: found.set };
  let value: unknown = Reflect.get(owner, key);
  const set = (next: unknown): void => {
    value = next;
  };
  return { get: () => value, set: found?.writable === false ? undefined : set };
}

/** Gives a property new accessors in place of `before`. Undefined if the object doesn't allow that. */
export function layAccessors(
  owner: object,
  key: PropertyKey,
  before: Pick<PropertyDescriptor, "get" | "set">,
  accessors: Pick<PropertyDescriptor, "get" | "set">,
): Layer | undefined {
  const own = Object.getOwnPropertyDescriptor(owner, key);
  const changed = { ...accessors, configurable: true, enumerable: own?.enumerable ?? false };
  if (!attempt(() => Reflect.defineProperty(owner, key, changed))) return undefined;
  const undo = (): void => {
    // A plain value keeps what has been assigned to it since.
    const restored = own && "value" in own ? { ...own, value: before.get?.() } : own;
    attempt(() =>
      restored ? Reflect.defineProperty(owner, key, restored) : Reflect.deleteProperty(owner, key),
    );
  };
  const isThere = (): boolean => {
    const present = Object.getOwnPropertyDescriptor(owner, key);
    return present?.get === accessors.get && present?.set === accessors.set;
  };
  return settle(owner, key, { isThere, undo, isOver: false });
}

/** Whether a layer is still on its property, on top or below others of ours. */
export function isLaid(owner: object, key: PropertyKey, layer: Layer): boolean {
  const stack = stackAt(owner, key);
  return stack.includes(layer) && (stack.at(-1) as Layer).isThere();
}

/** Undoes a layer, now or when those above it are undone. What the program has put there since stays. */
export function lift(owner: object, key: PropertyKey, layer: Layer): void {
  const stack = stackAt(owner, key);
  layer.isOver = true;
  for (let top = stack.at(-1); top?.isOver; top = stack.at(-1)) {
    stack.pop();
    if (top.isThere()) top.undo();
  }
}
