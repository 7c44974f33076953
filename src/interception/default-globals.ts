import type { Callable } from "../core/callable.ts";
import { whenUsed } from "../core/first-use.ts";
import { type Global, inEveryRealm, inTestRealms } from "../core/realm.ts";
import { once } from "../core/shared.ts";
import { type Hook, hooked, showOriginalSource } from "./disguise.ts";
import { GLOBAL } from "./module-objects.ts";
import { wrapConsole } from "./output.ts";
import { hookAt, locate, remember, targetNamed, wrapAt, wrapperAt } from "./registry.ts";
import { inRealms } from "./shared.ts";
import type { Target, Wrapper } from "./wrapper.ts";

const words = (text: string): string[] => text.replaceAll("\n", "").split(" ").filter(Boolean);

const TIMERS: readonly string[] = words(
  "setTimeout clearTimeout setInterval clearInterval setImmediate clearImmediate",
);

export const PROCESS: readonly string[] = words(`
  cwd chdir exit kill umask getuid getgid geteuid getegid getgroups uptime hrtime hrtime.bigint
  memoryUsage memoryUsage.rss cpuUsage resourceUsage availableMemory constrainedMemory`);

const GLOBALS: readonly string[] = words(`
  Date Date.now AbortSignal.timeout Math.random fetch Worker Temporal.Now.instant Temporal.Now.timeZoneId
  Temporal.Now.zonedDateTimeISO Temporal.Now.plainDateTimeISO Temporal.Now.plainDateISO Temporal.Now.plainTimeISO`);

/** A package may use either `node:crypto` or the global `crypto`, so one mock serves both. */
const WEB_CRYPTO: readonly string[] = ["randomUUID", "getRandomValues"];

/** The constructors that read the default locale, and for dates the default zone. */
export const INTL_CLASSES: readonly string[] = words(`
  DateTimeFormat NumberFormat Collator PluralRules RelativeTimeFormat ListFormat DisplayNames Segmenter
  DurationFormat`).map((name) => `Intl.${name}`);

/** If a global is a getter, its first read may load code, which takes milliseconds. Such a global is wrapped only when it is read. */
function wrapGlobal(path: string, module: string, name: string): void {
  const place = locate(GLOBAL, path);
  if (!place) return;
  const { owner, key } = place;
  const descriptor = Object.getOwnPropertyDescriptor(owner, key);
  if (!descriptor?.get || !descriptor.configurable) {
    wrapAt(owner, key, [module, name]);
    return;
  }
  let isRead = false;
  let wrapped: PropertyDescriptor | undefined;
  const wrap = (): void => {
    if (isRead) return;
    isRead = true;
    const present = Object.getOwnPropertyDescriptor(owner, key);
    Reflect.defineProperty(owner, key, descriptor);
    wrapAt(owner, key, [module, name]);
    wrapped = Object.getOwnPropertyDescriptor(owner, key);
    // A spy has taken its place, and may put ours back.
    if (present && present.get !== get) Reflect.defineProperty(owner, key, present);
  };
  const get = (): unknown => {
    wrap();
    return wrapped?.get?.call(owner);
  };
  const set = (value: unknown): void => {
    wrap();
    wrapped?.set?.call(owner, value);
  };
  Reflect.defineProperty(owner, key, { get, set: descriptor.set && set });
  // A fake needs all its targets.
  whenUsed(wrap);
}

/** Wraps a method of a global that is the only instance of its class, where the method lives. */
function wrapMethod(owner: object, key: string, target: Target): Wrapper | undefined {
  const wrapper = wrapAt(Object.hasOwn(owner, key) ? owner : Object.getPrototypeOf(owner), key, target);
  return wrapper && remember(owner, key, wrapper);
}

/** Wraps the methods of a global that the runtime may load only when it is first read. */
function whenLoaded(key: string, wrap: (value: object) => void): void {
  const { get, value } = Object.getOwnPropertyDescriptor(globalThis, key) ?? {};
  if (!get) {
    if (value) wrap(value);
    return;
  }
  const wrapping = hooked(get, (real, self) => {
    const loaded = real.call(self) as object;
    once(`wrapped ${key}`, () => wrap(loaded));
    return loaded;
  });
  Object.defineProperty(globalThis, key, { get: wrapping });
}

/** Wraps `performance.now`, for code that reaches it through `node:perf_hooks` and never reads the global. */
export function wrapPerformance(): void {
  Reflect.get(globalThis, "performance");
}

/** Wraps the global's functions too, since `node:crypto` leads to them. */
export function wrapWebCrypto(nodeCrypto: object): void {
  for (const key of WEB_CRYPTO) {
    const wrapper = globalThis.crypto && wrapperAt(globalThis.crypto, key);
    if (!wrapper || wrapperAt(nodeCrypto, key)) continue;
    wrapper.target.forwarded = true;
    remember(nodeCrypto, key, wrapper);
  }
}

/** A formatter that is given no date reads the engine's clock. This sends it through the wrapper of `Date.now`. */
function formatWithDateNow({ Intl: { DateTimeFormat }, Date: { now } }: Global): void {
  const { prototype } = DateTimeFormat;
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

/** A DOM's versions of these call ours, but return timer ids and signals of their own. */
const THROUGH_OURS: readonly string[] = [...TIMERS, "AbortSignal.timeout"];

/** Gives a test realm's own version of a wrapped global the same target. */
export function wrapInRealms(name: string): void {
  if (THROUGH_OURS.includes(name) || inRealms.has(name)) return;
  inRealms.add(name);
  inTestRealms((global) => {
    const [ours, theirs] = [locate(GLOBAL, name), locate(GLOBAL, name, global)];
    const wrapper = ours && wrapperAt(ours.owner, ours.key);
    if (wrapper && theirs && theirs.owner !== ours.owner && !wrapperAt(theirs.owner, theirs.key))
      wrapAt(theirs.owner, theirs.key, wrapper.target);
  });
}

/** Wraps the globals that can be mocked without being declared. */
export function wrapDefaultGlobals(runtimeGlobals: readonly string[]): void {
  inEveryRealm(showOriginalSource);
  for (const name of TIMERS) wrapGlobal(name, "node:timers", name);
  for (const name of PROCESS) wrapGlobal(`process.${name}`, "node:process", name);
  for (const name of [...GLOBALS, ...INTL_CLASSES, ...runtimeGlobals]) wrapGlobal(name, GLOBAL, name);
  wrapConsole();
  for (const name of [
    ...GLOBALS,
    ...INTL_CLASSES,
    "performance.now",
    ...WEB_CRYPTO.map((key) => `crypto.${key}`),
  ])
    wrapInRealms(name);
  inEveryRealm(formatWithDateNow);
  whenLoaded("performance", (value) => {
    for (const key of ["now", "mark", "measure"])
      wrapMethod(value, key, targetNamed(GLOBAL, `performance.${key}`));
  });
  whenLoaded("crypto", (value) => {
    for (const key of WEB_CRYPTO) wrapMethod(value, key, targetNamed("node:crypto", key));
  });
}
