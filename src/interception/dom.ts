import { type Callable, isCallable } from "../core/callable.ts";
import { userGlobal } from "../core/realm.ts";
import { GLOBAL } from "./module-objects.ts";
import { wrapConsole } from "./output.ts";
import { locate, replace, targetNamed, wrapAt, wrapperAt } from "./registry.ts";
import { wrappers } from "./shared.ts";
import { createWrapper } from "./wrapper.ts";

/** happy-dom runs all timers that have no delay from one real timer. The end of a test must not clear that one. */
export const BATCHED_TIMERS: readonly string[] = ["setTimeout", "clearTimeout"];

/** happy-dom's storages and lists bind each method at its first use. A storage's are wrapped before that. */
const STORAGE_METHODS: readonly string[] = ["getItem", "setItem", "removeItem", "clear", "key"];

export function isBoundByDom(name: string): boolean {
  const classes =
    /^(\w+List|HTML(Collection|FormElement|SelectElement)|NamedNodeMap|CSSStyleDeclaration)\.prototype\./;
  return "happyDOM" in userGlobal() && classes.test(name);
}

/** Wraps what a DOM has put among the globals, before or after us. Safe to repeat. */
export function wrapDom(): void {
  const global = userGlobal();
  if (!("requestAnimationFrame" in global)) return;
  // A DOM that was set up by hand has a window beside the global.
  for (const window of new Set<object>([global, Reflect.get(global, "window") ?? global])) wrapWindow(window);
  wrapConsole(global.console);
}

function wrapWindow(global: object): void {
  const unwrapped = (key: string): Callable | undefined => {
    const value: unknown = Reflect.get(global, key);
    // A runner's fake timers and spies stay in front of our wrapper.
    const isUsers = isCallable(value) && ("clock" in value || "mock" in value);
    return isCallable(value) && !isUsers && !wrappers.has(value) ? value : undefined;
  };
  const isHappyDom = "happyDOM" in global;
  for (const key of ["requestAnimationFrame", "cancelAnimationFrame", ...(isHappyDom ? ["fetch"] : [])])
    if (unwrapped(key)) wrapAt(global, key, [GLOBAL, key]);
  for (const key of isHappyDom ? STORAGE_METHODS : []) {
    const name = `Storage.prototype.${key}`;
    const place = locate(GLOBAL, name, global);
    if (place && !wrapperAt(place.owner, key)) wrapAt(place.owner, key, [GLOBAL, name]);
  }
  for (const key of isHappyDom ? BATCHED_TIMERS : []) {
    const original = unwrapped(key);
    const target = targetNamed(GLOBAL, `window.${key}`);
    if (original)
      replace(global, key, createWrapper({ target, original, owner: global, key, reach: "shared" }).standIn);
  }
}
