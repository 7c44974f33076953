import { unmocked } from "../../core/bypass.ts";
import { type Callable, isCallable, isObject } from "../../core/callable.ts";
import { MockerError } from "../../core/error.ts";
import { revision } from "../../core/scope.ts";
import { shared } from "../../core/shared.ts";
import { didYouMean } from "../../core/wording.ts";
import { label, replace } from "../registry.ts";
import { callReal, type Target, type Wrapper, wrappers } from "../wrapper.ts";
import { type Declared, graph, updateStub } from "./state.ts";

/** The wrapper of each export, so that `import` and `require` get the same one. */
const standIns: WeakMap<object, Callable> = shared("exportWrappers", () => new WeakMap());

/** A proxy, not a copy: unlike a built-in, a module's class has static state that must stay one. */
function wrap(target: Target, original: Callable, key: string): Callable {
  const known = wrappers.has(original) ? original : standIns.get(original);
  if (known && wrappers.get(known)?.target === target) return known;
  const call = (self: unknown, args: unknown[], newTarget?: Callable): unknown =>
    target.dispatch
      ? target.dispatch(wrapper, self, args, newTarget)
      : callReal(wrapper, self, args, newTarget);
  const standIn: Callable = new Proxy(original, {
    apply: (_, self, args): unknown => call(self, args),
    construct: (_, args, newTarget): object => call(undefined, args, newTarget as Callable) as object,
    get(_, name): unknown {
      const value: unknown = Reflect.get(original, name);
      // A static method would otherwise get the proxy as `this`, which has no private fields.
      const isStatic =
        isCallable(value) && Object.hasOwn(original, name) && String(original).includes("static #");
      return isStatic ? value.bind(original) : value;
    },
  });
  const wrapper: Wrapper = {
    target,
    original,
    standIn,
    owner: { [key]: standIn },
    key,
    reach: "stub",
  };
  if (original.prototype?.constructor === original)
    Reflect.defineProperty(original.prototype, "constructor", { value: standIn });
  target.original = original;
  revision.count++;
  wrappers.set(standIn, wrapper);
  standIns.set(original, standIn);
  return standIn;
}

/** The wrapper of a function that was declared under any of its names. */
export function wrapperOf(value: unknown): Callable | undefined {
  return standIns.get(value as object);
}

function missingExport(target: Target, value: unknown, choices: string[]): MockerError {
  if (value !== undefined) {
    return new MockerError(
      "NOT_A_FUNCTION",
      label(target),
      `${label(target)} is of type ${typeof value}, not a function.`,
      "Name a function, with a dotted path if it is a method.",
    );
  }
  const reason = `${target.module} has no function ${JSON.stringify(target.name)}.`;
  return new MockerError(
    "UNKNOWN_FUNCTION",
    label(target),
    reason,
    didYouMean(target.name, choices) ?? `It exports ${choices.slice(0, 12).join(", ")}.`,
  );
}

/**
 * Wraps one function of a module that has loaded, in place where it can. Returns the wrapper if it is an
 * export. The default export is searched too, since it is all that `import` may see of a CommonJS module.
 */
export function wrapExport(target: Target, exports: Record<string, unknown>): Callable | undefined {
  const steps = target.name.split(".");
  const key = steps.pop() as string;
  const owners = [exports, exports.default]
    .map((start) => steps.reduce<unknown>((at, step) => (isObject(at) ? at[step] : undefined), start))
    .filter(isObject);
  const values = owners.map((owner) => owner[key]);
  const original = values.find(isCallable);
  if (!original) {
    const choices = owners.flatMap((owner) =>
      Object.getOwnPropertyNames(owner).map((name) => [...steps, name].join(".")),
    );
    throw missingExport(
      target,
      values.find((value) => value !== undefined),
      choices.length > 0 ? choices : Object.keys(exports),
    );
  }
  const wrapper = wrap(target, original, key);
  for (const owner of owners) if (owner[key] === original) replace(owner, key, wrapper);
  // A compiled module's default export is a level down, and was replaced there.
  return steps.length === 0 && (key !== "default" || isCallable(exports.default)) ? wrapper : undefined;
}

/** Wraps the declared functions of a module that has loaded. Returns the wrappers of its exports, by name. */
export function wrapExports(declared: Declared, exports: Record<string, unknown>): Map<string, Callable> {
  return unmocked(() => {
    declared.loaded.add(exports);
    const wrapped = new Map<string, Callable>();
    for (const [name, target] of declared.targets) {
      try {
        const wrapper = wrapExport(target, exports);
        if (wrapper) wrapped.set(name, wrapper);
      } catch (error) {
        // A wrong name fails this import, and not those of later tests.
        declared.targets.delete(name);
        updateStub(declared);
        throw error;
      }
    }
    return wrapped;
  });
}

/** A stub that was written to a file names a project file by its path from the root, which outlasts a move. */
function declaredAs(key: string): Declared | undefined {
  return graph.declared.get(key) ?? [...graph.declared.values()].find(({ name }) => name === key);
}

// Stubs call these through the shared store.
shared("bindExports", () => (key: string, real: Record<string, unknown>, names: string[]): unknown[] => {
  const wrapped = wrapExports(declaredAs(key) as Declared, real);
  return names.map((name) => wrapped.get(name) ?? wrapperOf(real[name]) ?? real[name]);
});

shared(
  "callExport",
  () =>
    (key: string, real: Record<string, unknown>, name: string, self: unknown, args: unknown[]): unknown => {
      const target = declaredAs(key)?.targets.get(name);
      const original = real[name] as Callable;
      return Reflect.apply(target ? wrap(target, original, name) : original, self, args);
    },
);
