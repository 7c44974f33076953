import { util } from "../core/builtins.ts";
import { type Callable, isCallable } from "../core/callable.ts";
import { shared } from "../core/shared.ts";
import { disguise, isConstructor } from "./disguise.ts";

export type Handler = (
  door: Door,
  self: unknown,
  args: unknown[],
  newTarget: Callable | undefined,
) => unknown;

/** A function that can be mocked. It has one target, by however many names it is reached. */
export interface Target {
  readonly module: string;
  readonly name: string;
  /** Unset until something is mocked or traced, which keeps the idle wrapper to one check. */
  handler: Handler | undefined;
  /** The runtime has an export of the same name that can't be replaced, and only forwards to this one. */
  forwarded: boolean;
  /** For a function of a package or a project file, the real one, once its module has loaded. */
  original?: Callable;
}

/** One way into a target: a wrapper, and the real function behind it. */
export interface Door {
  readonly target: Target;
  readonly original: Callable;
  readonly wrapper: Callable;
  /** The object that holds the wrapper, and its key there. */
  readonly owner: object;
  readonly key: string;
  /** The plain door, if this one is the function's own `util.promisify` form. */
  readonly promisifies: Door | undefined;
}

/** Finds a door by its wrapper. */
export const doors: WeakMap<object, Door> = shared("doors", () => new WeakMap());

const { apply, construct } = Reflect;

export function callReal(door: Door, self: unknown, args: unknown[], newTarget?: Callable): unknown {
  try {
    if (newTarget === undefined) return apply(door.original, self, args);
    return construct(door.original, args, newTarget === door.wrapper ? door.original : newTarget);
  } finally {
    // No tail call: this frame marks the calls that the real function makes as its own.
  }
}

/** Makes a permanent stand-in for a function. Only the state behind it ever changes. */
export function createDoor(parts: Omit<Door, "wrapper">): Door {
  const { target, original } = parts;
  // A method can't be constructed and has no `prototype`, as with arrow, async and native functions.
  const wrapper: Callable = isConstructor(original)
    ? function (this: unknown, ...args: unknown[]): unknown {
        const newTarget = new.target as Callable | undefined;
        if (target.handler !== undefined) return target.handler(door, this, args, newTarget);
        return newTarget === undefined ? apply(original, this, args) : callReal(door, this, args, newTarget);
      }
    : {
        wrapper(this: unknown, ...args: unknown[]): unknown {
          if (target.handler !== undefined) return target.handler(door, this, args, undefined);
          return apply(original, this, args);
        },
      }.wrapper;
  const door: Door = { ...parts, wrapper };
  doors.set(wrapper, door);
  disguise(wrapper, original, (key, descriptor) =>
    key === util.promisify.custom ? promisified(door, descriptor) : descriptor,
  );
  // The form may be an export too, whose own wrapper is then the one that its prototype names.
  if (parts.promisifies && original.prototype?.constructor === wrapper)
    original.prototype.constructor = original;
  return door;
}

/** `promisify` would otherwise find the real function's own promise form, and walk past the mock. */
function promisified(door: Door, descriptor: PropertyDescriptor): PropertyDescriptor {
  let form: unknown;
  const get = (): unknown => {
    const original: unknown = Reflect.get(door.original, util.promisify.custom);
    if (original === door.original) return door.wrapper;
    if (door.promisifies) return original;
    if (!isCallable(original)) return original;
    form ??= createDoor({ ...door, original, promisifies: door }).wrapper;
    return form;
  };
  return descriptor.get ? { ...descriptor, get } : { ...descriptor, value: get() };
}
