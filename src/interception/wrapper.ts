import { type Callable, isCallable } from "../core/callable.ts";
import { shared } from "../core/shared.ts";
import { disguise, isConstructor } from "./disguise.ts";

export type Dispatch = (
  wrapper: Wrapper,
  self: unknown,
  args: unknown[],
  newTarget: Callable | undefined,
) => unknown;

/** A function that can be mocked. It has one target, by however many names it is reached. */
export interface Target {
  readonly module: string;
  readonly name: string;
  /** Unset until something is mocked or traced, which keeps the idle wrapper to one check. */
  dispatch: Dispatch | undefined;
  /** The runtime has an export of the same name that can't be replaced, and only forwards to this one. */
  forwarded: boolean;
  /** For a function of a package or a project file, the real one, once its module has loaded. */
  original?: Callable;
}

/** One way into a target: a wrapper, and the real function behind it. */
export interface Wrapper {
  readonly target: Target;
  readonly original: Callable;
  readonly standIn: Callable;
  /** The object that holds the wrapper, and its key there. */
  readonly owner: object;
  readonly key: string;
  /** The plain wrapper, if this one is the function's own `util.promisify` form. */
  readonly promisifies: Wrapper | undefined;
}

/** Finds a wrapper by its wrapper. */
export const wrappers: WeakMap<object, Wrapper> = shared("wrappers", () => new WeakMap());

const { apply, construct } = Reflect;
const PROMISE_FORM: symbol = Symbol.for("nodejs.util.promisify.custom");

export function callReal(wrapper: Wrapper, self: unknown, args: unknown[], newTarget?: Callable): unknown {
  try {
    if (newTarget === undefined) return apply(wrapper.original, self, args);
    return construct(wrapper.original, args, newTarget === wrapper.standIn ? wrapper.original : newTarget);
  } finally {
    // No tail call: this frame marks the calls that the real function makes as its own.
  }
}

/** Makes a permanent stand-in for a function. Only the state behind it ever changes. */
export function createWrapper(parts: Omit<Wrapper, "standIn">): Wrapper {
  const { target, original } = parts;
  // A method can't be constructed and has no `prototype`, as with arrow, async and native functions.
  const standIn: Callable = isConstructor(original)
    ? function (this: unknown, ...args: unknown[]): unknown {
        const newTarget = new.target as Callable | undefined;
        if (target.dispatch !== undefined) return target.dispatch(wrapper, this, args, newTarget);
        return newTarget === undefined
          ? apply(original, this, args)
          : callReal(wrapper, this, args, newTarget);
      }
    : {
        wrapper(this: unknown, ...args: unknown[]): unknown {
          if (target.dispatch !== undefined) return target.dispatch(wrapper, this, args, undefined);
          return apply(original, this, args);
        },
      }.wrapper;
  const wrapper: Wrapper = { ...parts, standIn };
  wrappers.set(standIn, wrapper);
  disguise(standIn, original, (key, descriptor) =>
    key === PROMISE_FORM ? promisified(wrapper, descriptor) : descriptor,
  );
  // The form may be an export too, whose own wrapper is then the one that its prototype names.
  if (parts.promisifies && original.prototype?.constructor === standIn)
    original.prototype.constructor = original;
  return wrapper;
}

/** `promisify` would otherwise find the real function's own promise form, and walk past the mock. */
function promisified(wrapper: Wrapper, descriptor: PropertyDescriptor): PropertyDescriptor {
  let form: unknown;
  const get = (): unknown => {
    const original: unknown = Reflect.get(wrapper.original, PROMISE_FORM);
    if (original === wrapper.original) return wrapper.standIn;
    if (wrapper.promisifies) return original;
    if (!isCallable(original)) return original;
    form ??= createWrapper({ ...wrapper, original, promisifies: wrapper }).standIn;
    return form;
  };
  return descriptor.get ? { ...descriptor, get } : { ...descriptor, value: get() };
}
