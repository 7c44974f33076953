import { nodeModule } from "../core/builtins.ts";
import type { Callable } from "../core/callable.ts";
import { builtin, interception } from "../core/state.ts";
import { refreshImports } from "./binding.ts";
import { wrapWebCrypto } from "./default-globals.ts";
import { hooked } from "./disguise.ts";
import { followFileHandles } from "./file-handles.ts";
import { giveStub, moduleObject } from "./module-objects.ts";
import { replace, targetNamed, wrapAt, wrapperAt } from "./registry.ts";
import { byOriginal, stubObjects } from "./shared.ts";
import { StubObject } from "./stub-object.ts";

/** Every function of these modules is wrapped before any code gets it, so none needs declaring. */
export const WHOLE_MODULES: readonly string[] = [
  "node:fs",
  "node:fs/promises",
  "node:dns",
  "node:dns/promises",
  "node:crypto",
  "node:timers",
  "node:timers/promises",
  "node:os",
  "node:child_process",
];

const WORKERS = "node:worker_threads";

/** Of these modules, only the exports that a fake must stand in front of are wrapped from the start. */
const PARTS: Record<string, string[]> = {
  [WORKERS]: ["Worker"],
  "node:sqlite": ["DatabaseSync", "Database", "backup"],
  "node:wasi": ["WASI"],
  "node:v8": ["writeHeapSnapshot"],
};

/** Functions that hang on an export, and so are wrapped in place. */
const NESTED: Record<string, [holder: string, key: string][]> = {
  "node:fs": [
    ["realpath", "native"],
    ["realpathSync", "native"],
  ],
  "node:timers/promises": [["scheduler", "wait"]],
};

/** Older names of `randomBytes`, which no listing shows. */
export const OLD_RANDOM_NAMES: readonly string[] = ["pseudoRandomBytes", "prng", "rng"];

/** Reading one of these getters would load a module that the program may never use. */
const LAZY_OBJECTS: ReadonlySet<string> = new Set(["promises", "constants", "webcrypto", "subtle"]);

/** The keys that may hold an object's plain functions. Classes and private names are wrapped only when declared. */
export function functionKeys(owner: object, skipped: ReadonlySet<string> = LAZY_OBJECTS): string[] {
  return Object.keys(owner).filter((key) => key >= "a" && !skipped.has(key));
}

/** The stub object of each of the runtime's module objects. */
const made: Map<object, StubObject> = new Map();

function stubObjectFor(real: object, promisesOf?: (real: object) => object): StubObject {
  const stub = made.get(real) ?? new StubObject(real, promisesOf);
  made.set(real, stub);
  return stub;
}

function wrapFunctions(module: string, real: object): StubObject {
  if (module === "node:fs/promises") followFileHandles(real);
  const stub = stubObjectFor(real);
  stub.beforeUse = undefined;
  for (const key of functionKeys(real))
    if (typeof Reflect.get(real, key) === "function") stub.wrap(key, targetNamed(module, key));
  // A class may be another name for one of those functions.
  for (const key of Object.keys(real).filter((name) => name < "a")) {
    const alias = byOriginal.get(Object.getOwnPropertyDescriptor(real, key)?.value);
    if (alias) stub.wrap(key, alias.target);
  }
  return stub;
}

/** Every import of a module reads its `promises`, and few use it. So its functions are wrapped at the first use. */
function wrapLater(module: string, real: object): StubObject {
  const stub = stubObjectFor(real);
  stub.beforeUse = (): void => {
    stub.beforeUse = undefined;
    // Not every runtime keeps the `/promises` module itself there.
    if (real === builtin(module)) moduleObject(module);
    else wrapFunctions(module, real);
  };
  return stub;
}

/** What a module's `promises` leads to, until the user puts another object there. */
function promisesOf(module: string): (real: object) => object {
  let first: object | undefined;
  return (real) => {
    first ??= real;
    return real === first ? (made.get(real) ?? wrapLater(module, real)).proxy : real;
  };
}

/** Some runtimes have one `setServers` for both modules. */
const setters: Map<Callable, Callable> = new Map();

/** `setServers` writes freshly bound functions over the net, on both DNS modules. */
function followSetServers(real: object): void {
  const original = Reflect.get(real, "setServers") as Callable;
  const stubOf = (module: string): StubObject => stubObjects.get(moduleObject(module)) as StubObject;
  const standIn =
    setters.get(original) ??
    hooked(original, (_, self, args) =>
      stubOf("node:dns").mendNetAfter(() =>
        stubOf("node:dns/promises").mendNetAfter(() => Reflect.apply(original, self, args)),
      ),
    );
  setters.set(original, standIn);
  replace(real, "setServers", standIn);
}

function wrapNested(module: string, stub: StubObject, [holder, key]: [string, string]): void {
  const isOwn = wrapperAt(stub.proxy, holder) !== undefined;
  const owner = Reflect.get(stub.proxy, holder);
  const inner = wrapAt(owner, key, [module, `${holder}.${key}`], isOwn ? "stub" : "shared");
  if (isOwn) inner?.target.whenActive(() => stub.spreadNet(holder));
}

function wrapModule(module: string): object {
  const real = builtin<object>(module);
  const promises = `${module}/promises`;
  if (module.startsWith("node:dns")) followSetServers(real);
  const stub = stubObjectFor(real, WHOLE_MODULES.includes(promises) ? promisesOf(promises) : undefined);
  wrapFunctions(module, real);
  for (const nested of NESTED[module] ?? []) wrapNested(module, stub, nested);
  for (const key of interception.host?.classes?.[module] ?? []) stub.wrap(key, targetNamed(module, key));
  if (module === "node:crypto") {
    wrapWebCrypto(stub.proxy);
    for (const key of OLD_RANDOM_NAMES) stub.wrap(key, targetNamed(module, "randomBytes"));
  }
  return stub.proxy;
}

/** Gives the default modules their stubs. None is loaded until the program asks for it. */
export function stubDefaultModules(): void {
  for (const module of WHOLE_MODULES) giveStub(module, () => wrapModule(module));
  for (const [module, names] of Object.entries(PARTS).filter(([name]) => nodeModule.isBuiltin(name)))
    giveStub(module, () => {
      const stub = new StubObject(builtin(module));
      for (const name of names.filter((key) => key in stub.proxy)) stub.wrap(name, targetNamed(module, name));
      return stub.proxy;
    });
}

const netted: Set<string> = new Set();

/** Spreads the safety net before anything is mocked, for code that is about to save the real modules' functions. */
export function spreadNetEarly(modules: readonly string[] = [...WHOLE_MODULES, WORKERS]): void {
  const left = modules.filter((module) => !netted.has(module));
  for (const module of left) {
    netted.add(module);
    const stub = stubObjects.get(moduleObject(module));
    stub?.spreadWholeNet();
    if (stub && module.endsWith("/promises"))
      stubObjects
        .get(Reflect.get(moduleObject(module.replace("/promises", "")), "promises"))
        ?.spreadWholeNet();
  }
  if (left.length > 0) refreshImports();
}
