import { type Callable, isCallable } from "../core/callable.ts";
import { isFixed, remember, replace, wrappedKeys, wrapperAt } from "./registry.ts";
import { byOriginal, spies, stubObjects, wrappers } from "./shared.ts";
import { createWrapper, type Target, type Wrapper } from "./wrapper.ts";

/** Puts the net on the functions that hang on one which has it, such as `realpath.native`. */
function spreadNetBelow(held: unknown, given: unknown): void {
  if (!isCallable(given) || wrappers.get(held as object)?.reach !== "shared") return;
  const owner = held as Callable;
  for (const key of wrappedKeys(given)) {
    if (wrapperAt(owner, key)) continue;
    const inner = wrapperAt(given, key) as Wrapper;
    replace(owner, key, createWrapper({ ...inner, owner, reach: "shared" }).standIn);
  }
}

/**
 * What `require` and a default import give for a built-in: a view of the runtime's own module object that
 * hands out wrappers. Writes go through, so that a user's spy reaches the runtime as it does without us.
 */
export class StubObject {
  readonly proxy: object;
  /** Present while its functions are yet to be wrapped. It runs before anything is read or written. */
  beforeUse: (() => void) | undefined;
  private readonly real: object;
  private readonly targets: Map<PropertyKey, Target> = new Map();
  /** The keys at which the real object holds the safety net. */
  private readonly netted: Set<PropertyKey> = new Set();
  /** What users get for each function that the real object holds or has held. */
  private readonly outward: WeakMap<object, unknown> = new WeakMap();
  /** Each accessor that we made, with the one that it stands for. */
  private readonly accessors: WeakMap<object, unknown> = new WeakMap();
  /** The last pair that was found in `outward`, since a loop reads one function many times. */
  private lastHeld: unknown;
  private lastGiven: unknown;
  private readonly promisesOf: ((real: object) => object) | undefined;

  /** `promisesOf` gives the stub object for what the real one has under `promises`. */
  constructor(real: object, promisesOf?: (real: object) => object) {
    this.real = real;
    this.promisesOf = promisesOf;
    this.proxy = new Proxy(real, {
      get: (_, key): unknown => {
        this.beforeUse?.();
        const value = (real as Record<PropertyKey, unknown>)[key];
        return value === this.lastHeld ? this.lastGiven : this.forUser(key, value);
      },
      set: (_, key, value, receiver): boolean => {
        this.beforeUse?.();
        return receiver === this.proxy
          ? Reflect.set(real, key, this.forRuntime(key, value))
          : Reflect.set(real, key, value, receiver);
      },
      deleteProperty: (_, key): boolean => {
        this.beforeUse?.();
        return Reflect.deleteProperty(real, key);
      },
      getOwnPropertyDescriptor: (_, key): PropertyDescriptor | undefined => this.describe(key),
      defineProperty: (_, key, descriptor): boolean => this.define(key, descriptor),
    });
    stubObjects.set(this.proxy, this);
  }

  /** Hands out a wrapper for this function from now on. Undefined if the runtime doesn't allow that. */
  wrap(key: string, target: Target): Wrapper | undefined {
    const original: unknown = Reflect.get(this.real, key);
    if (!isCallable(original) || isFixed(Object.getOwnPropertyDescriptor(this.real, key))) return undefined;
    const wrapper = this.adopt(key, original, target);
    wrapper.target.whenActive(() => this.spreadNet(key));
    return wrapper;
  }

  /** Puts the safety net on the real object, for the callers that come through no stub. */
  spreadNet(key: string): void {
    const present = Reflect.get(this.proxy, key);
    if (this.netted.has(key)) {
      spreadNetBelow(Reflect.get(this.real, key), present);
      return;
    }
    this.netted.add(key);
    if (isCallable(present)) replace(this.real, key, this.forRuntime(key, present));
  }

  spreadWholeNet(): void {
    this.beforeUse?.();
    for (const key of this.targets.keys()) this.spreadNet(key as string);
  }

  /** Runs `change`, in which the runtime writes new functions of its own over the net. */
  mendNetAfter<T>(change: () => T): T {
    try {
      return change();
    } finally {
      for (const key of [...this.netted] as string[]) {
        if (this.outward.has(Reflect.get(this.real, key))) continue;
        this.netted.delete(key);
        this.spreadNet(key);
      }
    }
  }

  private pair(held: object, given: unknown): void {
    this.outward.set(held, given);
    this.lastHeld = held;
    this.lastGiven = given;
  }

  private adopt(key: string, original: Callable, target: Target): Wrapper {
    const owner = this.proxy;
    const wrapper =
      wrappers.get(original) ??
      byOriginal.get(original) ??
      createWrapper({ target, original, owner, key, reach: "stub" });
    byOriginal.set(wrapper.original, wrapper);
    this.pair(original, wrapper.standIn);
    this.targets.set(key, wrapper.target);
    return remember(owner, key, wrapper);
  }

  private forUser(key: PropertyKey, value: unknown): unknown {
    if (typeof value !== "function")
      return key === "promises" && value && this.promisesOf ? this.promisesOf(value as object) : value;
    const known = this.outward.get(value);
    if (known) {
      this.lastHeld = value;
      this.lastGiven = known;
      return known;
    }
    // Code that holds the real object has put this function there. If it replaced the safety net, it is a spy that calls the net.
    const target = this.netted.has(key) ? undefined : this.targets.get(key);
    return target ? this.adopt(key as string, value as Callable, target).standIn : value;
  }

  private forRuntime(key: PropertyKey, value: unknown): unknown {
    const target = this.targets.get(key);
    if (!target || !isCallable(value)) return value;
    const wrapper = wrappers.get(value);
    if (!wrapper) spies.add(value);
    const original = wrapper?.original ?? value;
    const held = this.netted.has(key)
      ? createWrapper({
          target: wrapper?.target ?? target,
          original,
          owner: this.real,
          key: key as string,
          reach: wrapper ? "shared" : "spy",
        }).standIn
      : original;
    // The newest stand-in takes a prototype's `constructor`, which must stay the one that users hold.
    if (original.prototype?.constructor === held) original.prototype.constructor = value;
    spreadNetBelow(held, value);
    this.pair(held, value);
    return held;
  }

  /** A descriptor with its value, or all that passes through its accessors, converted. */
  private convert(
    descriptor: PropertyDescriptor,
    read: (value: unknown) => unknown,
    write: (value: unknown) => unknown,
  ): PropertyDescriptor {
    const result = { ...descriptor };
    const { get, set } = descriptor;
    const pair = <T extends object>(given: T, made: T): T => {
      if (!this.accessors.has(given)) this.accessors.set(given, made).set(made, given);
      return this.accessors.get(given) as T;
    };
    if ("value" in descriptor) result.value = read(descriptor.value);
    if (get) result.get = pair(get, () => read(get.call(this.real)));
    if (set) result.set = pair(set, (value: unknown) => set.call(this.real, write(value)));
    return result;
  }

  private concerns(key: PropertyKey): boolean {
    return this.targets.has(key) || (key === "promises" && this.promisesOf !== undefined);
  }

  private describe(key: PropertyKey): PropertyDescriptor | undefined {
    this.beforeUse?.();
    const descriptor = Reflect.getOwnPropertyDescriptor(this.real, key);
    if (!descriptor || !this.concerns(key) || isFixed(descriptor)) return descriptor;
    return this.convert(
      descriptor,
      (value) => this.forUser(key, value),
      (value) => this.forRuntime(key, value),
    );
  }

  private define(key: PropertyKey, descriptor: PropertyDescriptor): boolean {
    this.beforeUse?.();
    if (!this.concerns(key)) return Reflect.defineProperty(this.real, key, descriptor);
    const present = this.describe(key);
    // A proxy must show a fixed property as it is, so the real object then gets what the user sees.
    if (isFixed({ ...present, ...descriptor })) {
      const keepsValue = present && "value" in present && !descriptor.get && !descriptor.set;
      return Reflect.defineProperty(
        this.real,
        key,
        keepsValue ? { value: present.value, ...descriptor } : descriptor,
      );
    }
    const converted = this.convert(
      descriptor,
      (value) => this.forRuntime(key, value),
      (value) => this.forUser(key, value),
    );
    return Reflect.defineProperty(this.real, key, converted);
  }
}
