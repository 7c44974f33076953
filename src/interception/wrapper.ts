import { type Callable, isCallable } from "../core/callable.ts";
import { disguise, hooked, isConstructor } from "./disguise.ts";
import { moduleObject } from "./module-objects.ts";
import { byOriginal, wrappers } from "./shared.ts";

export type Dispatch = (
  wrapper: Wrapper,
  self: unknown,
  args: unknown[],
  newTarget: Callable | undefined,
) => unknown;

const NONE: readonly never[] = [];

/** A function that can be mocked. It has one target, by however many names it is reached. */
export class Target {
  readonly module: string;
  readonly name: string;
  /** Unset until something is mocked or traced, which keeps the idle wrapper to one check. */
  dispatch: Dispatch | undefined;
  /** Some scope has traced it, so that every call counts, whatever its arguments. */
  wasTraced = false;
  /** The runtime has an export of the same name that can't be replaced, and only forwards to this one. */
  forwarded = false;
  /** For a function of a package or a project file, the real one, once its module has loaded. */
  original: Callable | undefined;
  /** A call has gone through `callReal`, as each real call of an export by its importers does. */
  hasRun = false;
  /** A spy has been made for it, which shows more of each call than a trace has. */
  hasSpy = false;
  /** The kinds of conditions that any scope has had for it. */
  conditionKinds: Set<string | number> | undefined;
  private waiting: readonly ((dispatch: Dispatch) => void)[] = NONE;

  constructor(module: string, name: string) {
    this.module = module;
    this.name = name;
  }

  /** Runs `step` once something is mocked or traced, which may be now. */
  whenActive(step: (dispatch: Dispatch) => void): void {
    if (this.dispatch) step(this.dispatch);
    else this.waiting = this.waiting === NONE ? [step] : [...this.waiting, step];
  }

  activate(dispatch: Dispatch): void {
    this.dispatch ??= dispatch;
    const { waiting } = this;
    this.waiting = NONE;
    for (const step of waiting) step(dispatch);
  }
}

/**
 * Who can reach a wrapper. "stub": only the code under test. "shared": the runtime and the test runner too, as
 * with a global, a method or the safety net. "spy": the same, and its original is a spy that the user put there.
 */
export type Reach = "stub" | "shared" | "spy";

/** One way into a target: the function that callers get, and the real one behind it. */
export interface Wrapper {
  readonly target: Target;
  readonly original: Callable;
  readonly standIn: Callable;
  /** The object that holds the stand-in, and its key there. */
  readonly owner: object;
  readonly key: string;
  readonly reach: Reach;
  /** The plain function's wrapper, if `util.promisify` has given this one out as its promise form. */
  promisifies?: Wrapper;
}

const { apply, construct } = Reflect;
const PROMISE_FORM: symbol = Symbol.for("nodejs.util.promisify.custom");

export function callReal(wrapper: Wrapper, self: unknown, args: unknown[], newTarget?: Callable): unknown {
  wrapper.target.hasRun = true;
  try {
    if (newTarget === undefined) return apply(wrapper.original, self, args);
    return construct(wrapper.original, args, newTarget === wrapper.standIn ? wrapper.original : newTarget);
  } finally {
    // No tail call: this frame marks the calls that the real function makes as its own.
  }
}

function standInFor(wrapper: Wrapper): Callable {
  const { target, original } = wrapper;
  if (target.name === "Date") {
    const RealDate = original as unknown as DateConstructor;
    // A date that is made from a number reads no clock and no zone, and programs make very many.
    return function standIn(this: unknown, ...args: unknown[]): unknown {
      const newTarget = new.target as Callable | undefined;
      if (newTarget === standIn && args.length === 1 && typeof args[0] === "number" && !target.wasTraced)
        return new RealDate(args[0]);
      return (target.dispatch ?? callReal)(wrapper, this, args, newTarget);
    };
  }
  if (isConstructor(original))
    return function (this: unknown, ...args: unknown[]): unknown {
      const newTarget = new.target as Callable | undefined;
      if (target.dispatch !== undefined) return target.dispatch(wrapper, this, args, newTarget);
      return newTarget === undefined ? apply(original, this, args) : callReal(wrapper, this, args, newTarget);
    };
  // A method can't be constructed and has no `prototype`, as with arrow, async and native functions.
  return {
    wrapper(this: unknown, ...args: unknown[]): unknown {
      if (target.dispatch !== undefined) return target.dispatch(wrapper, this, args, undefined);
      return apply(original, this, args);
    },
  }.wrapper;
}

/** Makes a permanent stand-in for a function. Only the state behind it ever changes. */
export function createWrapper({
  target,
  original,
  owner,
  key,
  reach,
  promisifies,
}: Omit<Wrapper, "standIn">): Wrapper {
  const wrapper = { target, original, standIn: original, owner, key, reach, promisifies };
  wrapper.standIn = standInFor(wrapper);
  wrappers.set(wrapper.standIn, wrapper);
  // Node's classes all have capitals. Another library's, on the global, may not.
  const makesNoInstances = key >= "a" && original.name === key && target.module.startsWith("node:");
  disguise(wrapper.standIn, original, makesNoInstances, reach === "spy" ? undefined : ledToWrapper);
  if (key >= "A" && key < "[" && original.prototype) keepInstanceCheck(wrapper.standIn, original);
  return wrapper;
}

/** A native class may know its instances by more than their prototype, and share that with another class. */
function keepInstanceCheck(standIn: Callable, original: Callable): void {
  if (Object.create(original.prototype) instanceof original) return;
  Reflect.defineProperty(standIn, Symbol.hasInstance, {
    value(this: unknown, value: unknown): boolean {
      return this === standIn
        ? value instanceof original
        : Function.prototype[Symbol.hasInstance].call(this, value);
    },
  });
}

function formOf(plain: Wrapper, original: Callable): Wrapper {
  // A timer's promise form is an export of its own, and programs can tell whether they get that one.
  if (plain.target.module === "node:timers") moduleObject("node:timers/promises");
  const exported = byOriginal.get(original);
  if (!exported) return createWrapper({ ...plain, original, promisifies: plain });
  exported.promisifies ??= plain;
  plain.target.whenActive((dispatch) => exported.target.activate(dispatch));
  return exported;
}

/** Some properties of a function call the real one, and would walk past the mock. */
function ledToWrapper(
  standIn: Callable,
  key: PropertyKey,
  descriptor: PropertyDescriptor,
): PropertyDescriptor {
  if (key !== PROMISE_FORM && key !== Symbol.toPrimitive) return descriptor;
  const wrapper = wrappers.get(standIn) as Wrapper;
  if (key === PROMISE_FORM) return withPromiseForm(wrapper, descriptor);
  const { target } = wrapper;
  if (target.module !== "node:os" || !isCallable(descriptor.value)) return descriptor;
  // Such a function stands for its result where a text or a number is wanted.
  const value = hooked(descriptor.value, (real, self, args) =>
    target.dispatch ? standIn() : apply(real, self, args),
  );
  return { ...descriptor, value };
}

/** What `promisify` finds. */
function withPromiseForm(wrapper: Wrapper, descriptor: PropertyDescriptor): PropertyDescriptor {
  let form: unknown;
  const get = (): unknown => {
    const found: unknown = Reflect.get(wrapper.original, PROMISE_FORM);
    // The runtime may read the form from a module object that has the safety net on it.
    const original = wrappers.get(found as object)?.original ?? found;
    if (original === wrapper.original) return wrapper.standIn;
    if (wrapper.promisifies || !isCallable(original)) return original;
    form ??= formOf(wrapper, original).standIn;
    return form;
  };
  return descriptor.get ? { ...descriptor, get } : { ...descriptor, value: get() };
}
