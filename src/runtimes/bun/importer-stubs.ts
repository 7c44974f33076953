import { lazy } from "../../core/builtins.ts";
import { type Callable, isCallable, isObject } from "../../core/callable.ts";
import { isOwnFile } from "../../core/stack.ts";
import { builtin } from "../../core/state.ts";
import { type BoundStub, rebindStubs } from "../../interception/binding.ts";
import { spreadNetEarly, WHOLE_MODULES } from "../../interception/default-modules.ts";
import { getsStub } from "../../interception/loading.ts";
import { hasStub, moduleObject } from "../../interception/module-objects.ts";
import { isFixed, wrappedCount, wrappedKeys } from "../../interception/registry.ts";
import { loading, stubObjects, stubs, wrappers } from "../../interception/shared.ts";
import type { StubPlan } from "../../interception/stub-source.ts";
import { NODE_TEST } from "../../runners/node-test.ts";
import { stubNames } from "../stub-names.ts";

/**
 * Bun drops the frame of a function that ends in a call, so a stack can't say which file called. An importer
 * that may have such a function therefore gets a stub of its own. It exports the plain wrappers until a `from`
 * condition needs more, and from then on forwarders that name the importer. All others share one stub.
 */
export const plans: StubPlan[] = [];

/** The importer whose forwarder is running. */
export const forwarding: { importer: string | undefined } = { importer: undefined };

const sharedStubs: Map<string, { count: number; id: string | undefined }> = new Map();
const ownStubs: Map<string, string> = new Map();
const taggedEntries: Set<string> = new Set();
let tagsAll = false;

export function sourceOf(file: string): string {
  try {
    return lazy.fs.readFileSync(file, "utf8");
  } catch {
    // Code given to `--eval`, or made by another plugin, has no file.
    return "";
  }
}

const IMPORTS_OUR_MOCK = /\bmock\b(?!\s+as\b)[^{}]{0,500}\}\s*(from|=\s*require\()\s*["']internal-mocker/;

/** Bun's own module mocks replace a built-in's real namespace, with its `default` and its `promises`. */
const mocksModules = (source: string): boolean =>
  /\b(vi|jest)\.(mock|doMock)\b/.test(source) ||
  (/\bmock\.module\b/.test(source) && !IMPORTS_OUR_MOCK.test(source));

/** Its spies change that namespace too. */
const usesSpies = (source: string): boolean => /\bspyOn\b/.test(source) || mocksModules(source);

interface Importers {
  /** Only a test run, or a program that has imported the package, can come to need more than the shared stubs. */
  areRead: boolean;
  areTests: boolean;
  /** The texts of the test files that are yet to load. */
  readAhead: Map<string, string>;
}

export const importers: Importers = { areRead: false, areTests: false, readAhead: new Map() };

interface Importer {
  file: string;
  source: string;
  isSpying: boolean;
}

const UNREAD: Importer = { file: "", source: "", isSpying: false };
let lastRead: Importer = UNREAD;

/** Bun resolves all the imports of a file in a row. */
function readImporter(file: string): Importer {
  if (lastRead.file === file) return lastRead;
  if (!importers.areRead || isOwnFile(file)) return UNREAD;
  const source = importers.readAhead.get(file) || sourceOf(file);
  importers.readAhead.delete(file);
  const isSpying = (importers.areTests || source.includes("bun:test")) && usesSpies(source);
  lastRead = { file, source, isSpying };
  return lastRead;
}

let hasSpies = false;
let hasModuleMocks = false;

/**
 * A file that spies on a namespace gets the real one, with the safety net on it. From then on, all stubs call what that
 * namespace has.
 */
function followSpies(source: string): void {
  const hasAny = hasModuleMocks || mocksModules(source);
  if (hasSpies && hasAny === hasModuleMocks) return;
  // A new condition reads these, to warn when a spy on a namespace or a module mock hides it.
  if (!hasSpies)
    for (const module of WHOLE_MODULES) import(module).then((real) => loading.fromRunner.set(module, real));
  hasSpies = true;
  hasModuleMocks = hasAny;
  spreadNetEarly();
  rebindStubs();
}

/** Coverage leaves out what has node_modules in its path. */
function addPlan(plan: StubPlan): string {
  return `${plans.push(plan) - 1}/node_modules/${plan.module}`;
}

const namesOf = (module: string): readonly string[] => stubNames(module, wrappedKeys(moduleObject(module)));

/** What can stand before a call that a function ends in, and the name that is called. */
const LAST_CALL = /(?:\breturn\b|=>|[?:,]|&&|\|\|)[\s(]*(?:[\w$]+\??\.)*([\w$]+)\s*(?:<[^()]{0,500}>)?\(/g;

function mayEndInCall(source: string, names: readonly string[]): boolean {
  const aliases = [...source.matchAll(/(?<![\w$])([\w$]+)\s+as\s+([\w$]+)/g)];
  const called = new Set([...source.matchAll(LAST_CALL)].map((match) => match[1]));
  return (
    names.some((name) => called.has(name)) ||
    aliases.some(([, name = "", alias]) => called.has(alias) && names.includes(name))
  );
}

/** The stub that importers share. Once more of the module has been declared, later ones get a new one. */
function sharedStub(module: string): string | undefined {
  const count = wrappedCount(moduleObject(module));
  const known = sharedStubs.get(module);
  if (known?.count === count) return known.id;
  const names = namesOf(module);
  const id = names.length > 0 ? addPlan({ module, names }) : undefined;
  sharedStubs.set(module, { count, id });
  return id;
}

function ownStub(module: string, importer: string, source: string): string | undefined {
  const names = namesOf(module);
  const inner =
    names.includes("promises") && source.includes("promises") ? namesOf(`${module}/promises`) : [];
  if (names.length === 0 || !mayEndInCall(source, [...names, ...inner])) return undefined;
  const key = `${module} ${importer}`;
  if (!ownStubs.has(key))
    ownStubs.set(key, addPlan({ module, names: names.filter((name) => source.includes(name)), importer }));
  return ownStubs.get(key);
}

/** The id of this importer's stub; undefined if it gets the real module. */
export function planStub(module: string, importer: string): string | undefined {
  const { source, isSpying } = readImporter(importer);
  if (isSpying) followSpies(source);
  if (module === NODE_TEST)
    return getsStub(module, importer) || !hasStub(module) ? sharedStub(module) : undefined;
  if (
    isSpying ||
    // That is the import in `followSpies`.
    isOwnFile(importer) ||
    (hasStub(module) ? !getsStub(module, importer) : typeof moduleObject(module) === "function")
  )
    return undefined;
  return (source !== "" && ownStub(module, importer, source)) || sharedStub(module);
}

function forwarder(importer: string | undefined, present: () => unknown): unknown {
  const value = present();
  if (!isCallable(value)) return value;
  const proxy = new Proxy(value, {
    get: (target, key) =>
      Reflect.get(
        Object.getOwnPropertyDescriptor(target, key)?.configurable === false ? target : (present() as object),
        key,
      ),
    apply(_, self, args): unknown {
      forwarding.importer = importer;
      try {
        return Reflect.apply(present() as Callable, self, args);
      } finally {
        forwarding.importer = undefined;
      }
    },
  });
  // A test may give it to `mock`.
  const wrapper = wrappers.get(value);
  if (wrapper) wrappers.set(proxy, wrapper);
  return proxy;
}

function forwardingObject(importer: string, owner: object): object {
  const forwarders = new WeakMap<object, unknown>();
  return new Proxy(owner, {
    get(_, key): unknown {
      const value: unknown = Reflect.get(owner, key);
      const isPromises = key === "promises" && stubObjects.has(value as object);
      if (!isPromises && !wrappers.has(value as object)) return value;
      if (!forwarders.has(value as object)) {
        forwarders.set(
          value as object,
          isPromises ? forwardingObject(importer, value as object) : forwarder(importer, () => value),
        );
      }
      return forwarders.get(value as object);
    },
  });
}

/** A stub object that prefers what Bun's `mock.module` has put in the namespace. Bun gives no notice of such a mock. */
function yieldingToMock(owner: object, original: unknown, present: () => unknown): object {
  return new Proxy(owner, {
    get(_, key): unknown {
      const now = present();
      const isMocked = now !== original && isObject(now);
      return isMocked && !isFixed(Object.getOwnPropertyDescriptor(owner, key))
        ? now[key]
        : Reflect.get(owner, key);
    },
  });
}

/** The test file keeps the plain wrappers unless a condition names it, so that it can compare them. */
export function isTagged(importer: string): boolean {
  return taggedEntries.has(importer) || (tagsAll && importer !== Bun.main);
}

export function tag(isWanted: (file: string) => boolean): void {
  const tagsEntry = !taggedEntries.has(Bun.main) && isWanted(Bun.main);
  if (tagsAll && !tagsEntry) return;
  tagsAll = true;
  if (tagsEntry) taggedEntries.add(Bun.main);
  rebindStubs();
}

export function tagStubs(): void {
  stubs.presenter = ({ plan, real }: BoundStub) => {
    const importer = plan.importer !== undefined && isTagged(plan.importer) ? plan.importer : undefined;
    if (plan.module === NODE_TEST || (importer === undefined && !hasSpies)) return undefined;
    return (name, value): unknown => {
      if (name === "default" || name === "promises") {
        const owner =
          importer === undefined ? (value as object) : forwardingObject(importer, value as object);
        if (!hasModuleMocks || !stubObjects.has(value as object)) return owner;
        const original = builtin<Record<string, unknown>>(plan.module);
        return yieldingToMock(owner, name === "default" ? original : original[name], () => real?.[name]);
      }
      return forwarder(importer, () => {
        const shared = hasSpies ? real?.[name] : value;
        return wrappers.has(shared as object) ? value : shared;
      });
    };
  };
}
