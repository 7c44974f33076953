import { lazy, nodeModule } from "../core/builtins.ts";
import { unmocked } from "../core/bypass.ts";
import { isObject } from "../core/callable.ts";
import { MockerError } from "../core/error.ts";
import { shortFile, toFile } from "../core/project.ts";
import { isFile, tryReading } from "../core/real-files.ts";
import { userGlobal } from "../core/realm.ts";
import { interception, projectRoot, realm } from "../core/state.ts";
import { didYouMean, invalid } from "../core/wording.ts";
import { refreshImports } from "./binding.ts";
import { builtinName, importLog } from "./loading.ts";
import { GLOBAL, giveStub, hasStub, moduleObject, userObject } from "./module-objects.ts";
import { label, locate, targetNamed, wrapAt, wrapperAt } from "./registry.ts";
import { byOriginal, loading, stubObjects, wrappers } from "./shared.ts";
import { StubObject } from "./stub-object.ts";
import type { Wrapper } from "./wrapper.ts";

const GLOBAL_OBJECTS: readonly string[] = [GLOBAL, "node:process", "node:console"];

/** A function that exists, by its normalised name. It may not be wrapped yet. */
export interface Address {
  module: string;
  name: string;
  owner: object;
  key: string;
}

/** What else a name that is no built-in's may have meant: a package, or a path without its "./". */
function otherModules(typed: string): string[] {
  const { fs, path } = lazy;
  const scope = /^@[^/]+\//.exec(typed)?.[0] ?? "";
  const packages = tryReading(() => fs.readdirSync(path.join(projectRoot, "node_modules", scope))) ?? [];
  const paths = isFile(path.join(projectRoot, typed)) ? [`./${typed}`] : [];
  return [...paths, ...packages.map((name) => scope + name)];
}

export function normaliseModule(module: unknown): string {
  if (typeof module !== "string")
    throw invalid(
      "module",
      "the name",
      module,
      'Pass the module\'s name as a string, such as "node:fs" or "console".',
    );
  if (module === "" || module === GLOBAL) return GLOBAL;
  const name = builtinName(module) ?? builtinName(`node:${module}`);
  if (name !== undefined && nodeModule.isBuiltin(name)) return name;
  if (name !== undefined || interception.host?.replaces?.(module)) {
    const reason = `${module} can't be mocked: this runtime puts a module of its own in that package's place.`;
    throw new MockerError("UNSUPPORTED", module, reason, "Mock the file of your own that imports it.");
  }
  const prefix = module.startsWith("node:") ? "node:" : "";
  const choices = [GLOBAL, ...nodeModule.builtinModules.map((known) => prefix + known.replace(/^node:/, ""))];
  throw new MockerError(
    "UNKNOWN_MODULE",
    module,
    `There is no built-in module ${prefix ? "" : "or installed package "}${JSON.stringify(module)}.`,
    didYouMean(module, [...choices, ...(prefix ? [] : otherModules(module))]) ??
      'Name a built-in such as "node:fs", "globalThis", a package, or a file such as "./src/a.js".',
  );
}

export function allKeys(value: object): string[] {
  const parent = Object.getPrototypeOf(value);
  const inherited = parent === null || parent === Object.prototype ? [] : allKeys(parent);
  return [...Object.getOwnPropertyNames(value), ...inherited];
}

/** The address of our own global, if a realm's function only passes its calls on to that. A DOM's timers do. */
function throughOurs(address: Address): Address {
  const ours = realm.global && !wrapperAt(address.owner, address.key) && locate(address.module, address.name);
  const isWrapped =
    ours && address.module === GLOBAL && wrapperAt(ours.owner, ours.key)?.target.module === "node:timers";
  return ours && (isWrapped || address.name === "AbortSignal.timeout") ? { ...address, ...ours } : address;
}

/** Finds a function by the names a user typed, or says what is wrong with them. */
export function addressOf(typedModule: unknown, name: unknown): Address {
  const module = normaliseModule(typedModule);
  if (typeof name !== "string")
    throw invalid(module, "a function's name", name, "Pass the name as a string.");
  const keys = name.split(".");
  let owner = userObject(module);
  let value: unknown = owner;
  for (const [index, key] of keys.entries()) {
    if (!isObject(value) || !(key in value)) {
      const choices = isObject(value) ? allKeys(value).map((near) => keys.with(index, near).join(".")) : [];
      throw new MockerError(
        "UNKNOWN_FUNCTION",
        label({ module, name }),
        `${module} has no function ${JSON.stringify(name)}.`,
        didYouMean(name, choices) ?? "Check the name, and that this runtime has it.",
      );
    }
    owner = value;
    value = value[key];
  }
  if (typeof value === "function") return throughOurs({ module, name, owner, key: keys.at(-1) as string });
  const target = label({ module, name });
  const remedy = "Only functions can be mocked: name one, with a dotted path if it is a method.";
  throw new MockerError(
    "NOT_A_FUNCTION",
    target,
    `${target} is ${value === null ? "null" : `of type ${typeof value}`}, not a function.`,
    remedy,
  );
}

export function notDeclared(module: string, name: string, why: string): MockerError {
  const target = label({ module, name });
  const mock = `{ module: ${JSON.stringify(module)}, name: ${JSON.stringify(name)} }`;
  return new MockerError(
    "NOT_DECLARED",
    target,
    `${target} must be declared before user code loads: ${why}.`,
    `Add this to a preload file, after import "internal-mocker/register": new Mocker().load([${mock}]);`,
  );
}

export function isMethod(name: string): boolean {
  return /(^|\.)prototype\./.test(name);
}

/** Whether a spy, or a runner's fake timers, has taken a wrapper's place. It may or may not pass calls on. */
export function isCovered({ owner, key }: Pick<Address, "owner" | "key">): boolean {
  const wrapper = wrapperAt(owner, key);
  return wrapper !== undefined && !wrapper.target.forwarded && !wrappers.has(Reflect.get(owner, key));
}

/** Whether importers have got another function from the runner's own mock of a built-in. */
export function isMockedByRunner({ module, name }: Address): boolean {
  const given = loading.fromRunner.get(module);
  // Vitest's mock throws for an export that it lacks.
  const value: unknown = given && name in given ? Reflect.get(given, name) : undefined;
  return typeof value === "function" && !wrappers.has(value) && !byOriginal.has(value);
}

function checkOwner(module: string, name: string): void {
  const [first = ""] = name.split(".");
  if (first === name || !isCovered({ owner: userObject(module), key: first })) return;
  const target = label({ module, name });
  const reason = `${target} can't be mocked: a spy or the runner's fake timers have replaced ${first}.`;
  throw new MockerError("UNSUPPORTED", target, reason, "Restore it first.");
}

/** Another way to mock a global, for the error's remedy. A preload can't always reach a DOM's globals. */
function otherWayTo({ module, name, owner, key }: Address): string {
  if (module !== GLOBAL) return "";
  for (let at = Object.getPrototypeOf(owner); at && name !== key; at = Object.getPrototypeOf(at)) {
    const className = at.constructor?.name;
    if (Reflect.get(userGlobal(), className)?.prototype === at && key in at)
      return `Mock the method, "${className}.prototype.${key}". Or: `;
  }
  return `For callers that look it up each time, use modules.defineGlobal(${JSON.stringify(name)}, fn). Or: `;
}

/** Throws if code that is already loaded could hold the real function, where no wrapper would reach it. */
export function checkInTime({ module, name, owner, key }: Address): void {
  // A method is looked up at each call, so it is never too late for one.
  if (wrapperAt(owner, key) || isMethod(name)) return;
  checkOwner(module, name);
  if (!importLog().started) return;
  if (GLOBAL_OBJECTS.includes(module)) {
    const { target, reason, remedy } = notDeclared(
      module,
      name,
      "any module may have saved the real function by now",
    );
    throw new MockerError(
      "NOT_DECLARED",
      target,
      reason,
      `${otherWayTo({ module, name, owner, key })}${remedy}`,
    );
  }
  const importer = importLog().importers.get(module);
  if (importer !== undefined)
    throw notDeclared(module, name, `${shortFile(toFile(importer))} has loaded ${module}`);
}

function isSpy(fn: object): boolean {
  return "mock" in fn || "restore" in fn || lazy.util.types.isProxy(fn);
}

/** Popular packages put a cache over `process.cwd`, which would answer in the mock's place. */
function inFrontOfCache(wrapper: Wrapper): Wrapper {
  const { process } = userGlobal();
  const cache = process.cwd;
  if (wrappers.has(cache) || isSpy(cache)) return wrapper;
  process.cwd = function cwd(): string {
    return unmocked(cache);
  };
  const front = wrapAt(process, "cwd", wrapper.target) ?? wrapper;
  refreshImports();
  return front;
}

/** The stub object of a built-in, made now if need be. One that is a global, or a class, can't have any. */
function stubObjectOf(module: string): StubObject | undefined {
  const owner = moduleObject(module);
  if (!hasStub(module) && typeof owner === "object" && !GLOBAL_OBJECTS.includes(module)) {
    giveStub(module, () => new StubObject(owner).proxy);
    loading.thread?.send();
  }
  return stubObjects.get(moduleObject(module));
}

/** The wrapper at an address, wrapping the function if this is its first use. */
export function wrapperFor(address: Address): Wrapper {
  const { module, name, owner, key } = address;
  const known = wrapperAt(owner, key);
  if (known && owner === userGlobal().process && key === "cwd") return inFrontOfCache(known);
  // A method that was first wrapped over a spy has lost its wrapper if that spy was restored since.
  const isLost = known && isMethod(name) && isSpy(known.original) && !wrappers.has(Reflect.get(owner, key));
  if (known && !isLost) return known;
  const target = known?.target ?? targetNamed(module, name);
  const stub = owner === moduleObject(module) ? stubObjectOf(module) : undefined;
  const wrapper = stub ? stub.wrap(key, target) : wrapAt(owner, key, target);
  if (wrapper) {
    refreshImports();
    return wrapper;
  }
  const reason = `${label(address)} can't be mocked: this runtime doesn't let it be replaced.`;
  throw new MockerError(
    "UNSUPPORTED",
    label(address),
    reason,
    "Mock the function of your own that calls it.",
  );
}
