import { builtin } from "../core/builtins.ts";
import { andFinally, type Callable } from "../core/callable.ts";
import { type Hook, hooked, showOriginalSource } from "./disguise.ts";
import {
  GLOBAL,
  hookAt,
  locate,
  moduleObject,
  registry,
  remember,
  replace,
  wrapAt,
  wrapperAt,
} from "./registry.ts";
import type { Wrapper } from "./wrapper.ts";

/** Every function of these modules is wrapped before user code loads, so none needs declaring. */
const WHOLE_MODULES: readonly string[] = [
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

const words = (text: string): string[] => text.trim().split(/\s+/);

const SINGLE_FUNCTIONS: Record<string, string[]> = {
  "node:fs": words("realpath.native realpathSync.native"),
  "node:timers/promises": words("scheduler.wait"),
  "node:worker_threads": words("Worker"),
  "node:process": words(`
    cwd chdir exit kill umask getuid getgid geteuid getegid getgroups uptime hrtime hrtime.bigint
    memoryUsage memoryUsage.rss cpuUsage resourceUsage availableMemory constrainedMemory`),
  [GLOBAL]: words(`
    setTimeout clearTimeout setInterval clearInterval setImmediate clearImmediate
    Date Date.now AbortSignal.timeout Math.random fetch Worker Temporal.Now.instant Temporal.Now.timeZoneId
    Temporal.Now.zonedDateTimeISO Temporal.Now.plainDateTimeISO Temporal.Now.plainDateISO Temporal.Now.plainTimeISO`),
};

/** The constructors that read the default locale, and for dates the default zone. */
export const INTL_CLASSES: readonly string[] = words(`
  DateTimeFormat NumberFormat Collator PluralRules RelativeTimeFormat ListFormat DisplayNames Segmenter
  DurationFormat`).map((name) => `Intl.${name}`);

/** The modules whose imports go to stubs without being declared. */
export const DEFAULT_MODULES: readonly string[] = [...WHOLE_MODULES, "node:process"];

/** Reading one of these getters would load a module that the program may never use. */
const LAZY_OBJECTS: ReadonlySet<string> = new Set(["promises", "constants", "webcrypto", "subtle"]);

/** The keys of an object's plain functions. Classes and private names are wrapped only when declared. */
export function functionKeys(owner: object, skipped: ReadonlySet<string> = LAZY_OBJECTS): string[] {
  return Object.keys(owner).filter(
    (key) => /^[a-z]/.test(key) && !skipped.has(key) && typeof Reflect.get(owner, key) === "function",
  );
}

function wrapName(module: string, name: string): void {
  const place = locate(module, name);
  if (place) wrapAt(place.owner, place.key, [module, name]);
}

/** Wraps a method of a global that is the only instance of its class, where the method lives. */
function wrapMethod(name: string, sameAs?: Wrapper): Wrapper | undefined {
  const { owner, key } = locate(GLOBAL, name) as { owner: object; key: string };
  const holder = Object.hasOwn(owner, key) ? owner : Object.getPrototypeOf(owner);
  const wrapper = wrapAt(holder, key, sameAs?.target ?? [GLOBAL, name]);
  return wrapper && remember(owner, key, wrapper);
}

/** A package picks `node:crypto` or the global `crypto` by its own lights, so one mock serves both. */
function wrapWebCrypto(): void {
  const nodeCrypto = builtin<object>("node:crypto");
  for (const key of ["randomUUID", "getRandomValues"]) {
    const exported = wrapperAt(nodeCrypto, key);
    const wrapper = wrapMethod(`crypto.${key}`, exported);
    if (exported || !wrapper) continue;
    wrapper.target.forwarded = true;
    remember(nodeCrypto, key, wrapper);
  }
}

/** `setServers` writes freshly bound functions over the wrappers, on both DNS modules. */
function rewrapAfterSetServers(owners: object[]): void {
  const rewrap = (): void => {
    for (const owner of owners) {
      for (const [key, wrapper] of registry.patches.get(owner) ?? []) {
        const isRebound = (Reflect.get(owner, key) as Callable).name.startsWith("bound ");
        if (isRebound) wrapAt(owner, key, wrapper.target);
      }
    }
  };
  const standIns = new Map<unknown, Callable>();
  for (const owner of owners) {
    const original = Reflect.get(owner, "setServers") as Callable;
    const standIn =
      standIns.get(original) ??
      hooked(original, (real, self, args) => andFinally(() => Reflect.apply(real, self, args), rewrap));
    standIns.set(original, standIn);
    replace(owner, "setServers", standIn);
  }
}

function wrapModule(module: string): void {
  const owner = moduleObject(module);
  for (const key of functionKeys(owner)) wrapAt(owner, key, [module, key]);
  // A class may be another name for one of those functions.
  for (const key of Object.keys(owner)) {
    if (registry.byOriginal.has(Object.getOwnPropertyDescriptor(owner, key)?.value))
      wrapAt(owner, key, [module, key]);
  }
  if (!module.endsWith("/promises")) return;
  // Not every runtime keeps the module itself under its parent's `promises`.
  const twin = Reflect.get(moduleObject(module.replace("/promises", "")), "promises") as object | undefined;
  if (!twin || twin === owner) return;
  for (const key of functionKeys(twin)) wrapAt(twin, key, wrapperAt(owner, key)?.target ?? [module, key]);
}

/** A formatter that is given no date reads the engine's clock. This sends it through the wrapper of `Date.now`. */
function formatWithDateNow(): void {
  const { prototype } = Intl.DateTimeFormat;
  const { now } = Date;
  const withDate: Hook = (real, self, args) =>
    Reflect.apply(real, self, args[0] === undefined ? [now()] : args);
  hookAt(prototype, "formatToParts", withDate);
  const formats = new WeakMap<Callable, Callable>();
  const get = hooked(Object.getOwnPropertyDescriptor(prototype, "format")?.get as Callable, (real, self) => {
    const format = real.call(self) as Callable;
    if (!formats.has(format)) formats.set(format, hooked(format, withDate));
    return formats.get(format);
  });
  Object.defineProperty(prototype, "format", { get });
}

/** Wraps all that can be mocked without being declared. */
export function wrapDefaults(runtimeGlobals: readonly string[]): void {
  showOriginalSource();
  rewrapAfterSetServers([builtin("node:dns"), builtin("node:dns/promises")]);
  for (const module of WHOLE_MODULES) wrapModule(module);
  for (const [module, names] of Object.entries(SINGLE_FUNCTIONS)) {
    for (const name of names) wrapName(module, name);
  }
  for (const name of INTL_CLASSES) wrapName(GLOBAL, name);
  formatWithDateNow();
  wrapWebCrypto();
  wrapMethod("performance.now");
  for (const name of runtimeGlobals) wrapName(GLOBAL, name);
}
