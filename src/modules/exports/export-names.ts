import { lazy } from "../../core/builtins.ts";
import { type Callable, isCallable, isObject } from "../../core/callable.ts";
import { MockerError } from "../../core/error.ts";
import { didYouMean } from "../../core/wording.ts";
import { isFixed, label } from "../../interception/registry.ts";
import type { Exports } from "../state.ts";

// Where a dotted name leads among a module's exports, and the errors for one that can't be mocked.

/** Inside a cycle, an export may not be readable yet. */
export function read(owner: unknown, key: string): unknown {
  try {
    // Node warns of each missing key that is read from a module in a cycle, through such a prototype.
    if (!isObject(owner) || (!(key in owner) && lazy.util.types.isProxy(Object.getPrototypeOf(owner))))
      return undefined;
    return owner[key];
  } catch {
    return undefined;
  }
}

/** The objects that may hold a name's last part. The default export is all that `import` may see of a CommonJS module. */
export function ownersOf(exports: Exports, name: string): Exports[] {
  const steps = name.split(".").slice(0, -1);
  return [exports, read(exports, "default")].map((start) => steps.reduce(read, start)).filter(isObject);
}

export const lastPart = (name: string): string => name.split(".").at(-1) as string;

function hasGetter(owner: object | null, key: string): boolean {
  if (owner === null) return false;
  const descriptor = Object.getOwnPropertyDescriptor(owner, key);
  return descriptor ? descriptor.get !== undefined : hasGetter(Object.getPrototypeOf(owner), key);
}

/** Such a getter is meant for an instance. Read on the prototype, it may permanently bind a method to the prototype. */
const isInstanceGetter = (exports: Exports, name: string): boolean =>
  name.split(".").at(-2) === "prototype" &&
  ownersOf(exports, name).some((owner) => hasGetter(owner, lastPart(name)));

export const valuesOf = (exports: Exports, name: string): unknown[] =>
  isInstanceGetter(exports, name) ? [] : ownersOf(exports, name).map((owner) => read(owner, lastPart(name)));

export const functionIn = (exports: Exports, name: string): Callable | undefined =>
  valuesOf(exports, name).find(isCallable);

/** The error for a name that a module doesn't export. */
export function noExport(
  module: string,
  name: string,
  what: string,
  choices: readonly string[],
  suggestion = didYouMean(name, choices),
): MockerError {
  return new MockerError(
    "UNKNOWN_FUNCTION",
    label({ module, name }),
    `${module} has no ${what} ${JSON.stringify(name)}.`,
    suggestion ?? `It exports ${choices.slice(0, 12).join(", ")}.`,
  );
}

/** The names that stand beside this one. */
export function choicesFor(exports: Exports, name: string): string[] {
  const prefix = name.slice(0, -lastPart(name).length);
  const beside = ownersOf(exports, name).flatMap((owner) =>
    Object.getOwnPropertyNames(owner).filter(
      (key) =>
        owner === exports ||
        prefix ||
        (Object.hasOwn(owner, key) && Object.getOwnPropertyDescriptor(owner, key)?.enumerable),
    ),
  );
  // CommonJS has its members at the top.
  if (prefix === "default." && !("default" in exports)) return Object.keys(exports);
  if (beside.length > 0) return [...new Set(beside)].map((key) => prefix + key);
  const rest = name.slice(name.indexOf("."));
  return Object.keys(exports).map((key) => (prefix ? key + rest : key));
}

export function noFunction(module: string, name: string, exports: Exports): MockerError {
  const target = label({ module, name });
  if (isInstanceGetter(exports, name)) {
    const reason = `${target} is a getter, which gives each instance a value of its own.`;
    return new MockerError("NOT_A_FUNCTION", target, reason, "Mock the method on an exported instance.");
  }
  const value = valuesOf(exports, name).find((each) => each !== undefined);
  const [first = ""] = name.split(".");
  if (value === undefined && first in exports && (read(exports, first) ?? undefined) === undefined) {
    const reason = `${target} can't be mocked: ${first} has no value yet.`;
    return new MockerError("NOT_A_FUNCTION", target, reason, "Have the module set it first.");
  }
  const method = name.replace(/\.[^.]+$/, ".prototype$&");
  if (value === undefined && method !== name && functionIn(exports, method)) {
    return noExport(module, name, "function", [], didYouMean(method, [method]));
  }
  if (value === undefined) return noExport(module, name, "function", choicesFor(exports, name));
  return new MockerError(
    "NOT_A_FUNCTION",
    target,
    `${target} is of type ${typeof value}, not a function.`,
    "Name a function, with a dotted path if it is a method. To change a value, use modules.override().",
  );
}

/** The error for a dotted name whose object takes no wrapper; undefined if it does. */
export function fixedMember(module: string, name: string, exports: Exports): MockerError | undefined {
  const key = lastPart(name);
  const refuses = (owner: Exports): boolean =>
    isCallable(read(owner, key)) &&
    (Object.hasOwn(owner, key)
      ? isFixed(Object.getOwnPropertyDescriptor(owner, key)) || lazy.util.types.isModuleNamespaceObject(owner)
      : !Object.isExtensible(owner));
  if (key === name || !ownersOf(exports, name).some(refuses)) return undefined;
  const target = label({ module, name });
  const [first] = name.split(".");
  return new MockerError(
    "UNSUPPORTED",
    target,
    `${target} can't be mocked: it is a member of a namespace, or is read-only.`,
    `Name the file that defines it, or replace the whole export: modules.override(${JSON.stringify(module)}, { ${first}: … }).`,
  );
}
