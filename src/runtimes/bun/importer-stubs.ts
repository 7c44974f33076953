import { lazy } from "../../core/builtins.ts";
import { type Callable, isCallable } from "../../core/callable.ts";
import { isOwnFile } from "../../core/stack.ts";
import { type BoundStub, rebindStubs, stubs } from "../../interception/binding.ts";
import { moduleObject, registry, standInFor, wrappedExports } from "../../interception/registry.ts";
import type { StubPlan } from "../../interception/stub-source.ts";
import { wrappers } from "../../interception/wrapper.ts";
import { NODE_TEST_HOOKED } from "../../runners/node-test.ts";

/**
 * Bun drops the frame of a function that ends in a call, so a stack can't say which file called. Each
 * importer therefore gets a stub of its own. It exports the plain wrappers until a `from` condition
 * needs more, and from then on forwarders that name the importer.
 */
export const plans: StubPlan[] = [];

/** The importer whose forwarder is running. */
export const forwarding: { importer: string | undefined } = { importer: undefined };

const ids: Map<string, string | undefined> = new Map();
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

/** Bun's own spies change a built-in's shared namespace, which only a forwarder follows. */
const USES_SPIES = /\b(spyOn|mock\.module|(vi|jest)\.(mock|doMock)|syncBuiltinESMExports)\b/;

/** Whether a file spies on namespaces. It then needs the shared ones, and all other files must follow them. */
function noteSpies(source: string): boolean {
  if (!USES_SPIES.test(source)) return false;
  if (!tagsAll) tag(() => false);
  return true;
}

/** Coverage leaves out what has node_modules in its path. */
function addPlan(plan: StubPlan): string {
  return `${plans.push(plan) - 1}/node_modules/${plan.module}`;
}

function createPlan(module: string, importer: string): string | undefined {
  const source = isOwnFile(importer) ? "" : sourceOf(importer);
  const hasSpies = noteSpies(source);
  if (standInFor(module)) return addPlan({ module, names: NODE_TEST_HOOKED });
  if (hasSpies || typeof moduleObject(module) === "function") return undefined;
  const words = new Set(source.match(/[\w$]+/g));
  const names = wrappedExports(module).filter((name) => words.has(name));
  const hasWrappers = names.length > 0 || (words.has("promises") && wrappedExports(module).length > 0);
  return hasWrappers ? addPlan({ module, names, importer }) : undefined;
}

/** The id of this importer's stub; undefined if it names no wrapped function, and so needs none. */
export function planStub(module: string, importer: string): string | undefined {
  const key = `${module} ${importer}`;
  if (!ids.has(key)) ids.set(key, createPlan(module, importer));
  return ids.get(key);
}

function forwarder(importer: string, present: () => unknown): unknown {
  const value = present();
  if (!isCallable(value)) return value;
  return new Proxy(value, {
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
}

function forwardingObject(importer: string, owner: object): object {
  const forwarders = new WeakMap<object, unknown>();
  return new Proxy(owner, {
    get(_, key): unknown {
      const value: unknown = Reflect.get(owner, key);
      const isPromises = key === "promises" && registry.patches.has(value as object);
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
  const plain = stubs.valueOf;
  stubs.valueOf = (stub: BoundStub, name: string): unknown => {
    const { importer } = stub.plan;
    if (importer === undefined) return plain(stub, name);
    if (!isTagged(importer)) return stub.real[name];
    if (name === "default") return forwardingObject(importer, stub.real.default as object);
    return forwarder(importer, () => stub.real[name]);
  };
}
