import { type Callable, isCallable, isObject, tryOrUndefined } from "../../core/callable.ts";
import { userGlobal } from "../../core/realm.ts";
import { stubObjects } from "../../interception/shared.ts";
import { descriptorOf } from "./properties.ts";

/** The globals whose methods are searched. Others are not read, since a global's getter may load much of the runtime. */
const HOLDERS: readonly string[] =
  "process console crypto performance navigator document history location".split(" ");

/** The dotted name of a global function, or of a global's method. */
export function globalNameOf(fn: Callable): string | undefined {
  const global = userGlobal();
  const key = String(fn.name).replace(/^(bound )+/, "");
  if (Reflect.get(global, key) === fn) return key;
  if (key === "write")
    for (const stream of ["stdout", "stderr"] as const)
      if (process[stream].write === fn) return `process.${stream}.write`;
  for (const name of Object.getOwnPropertyNames(global)) {
    const value: unknown = HOLDERS.includes(name)
      ? Reflect.get(global, name)
      : Object.getOwnPropertyDescriptor(global, name)?.value;
    if (value === fn) return name;
    if (!isObject(value) || value === (global as object)) continue;
    // A console's methods may have been given other names.
    const keys = name === "console" ? [key, ...Object.keys(value)] : [key];
    const found = keys.find((each) => descriptorOf(value, each)?.value === fn);
    if (found) return `${name}.${found}`;
    if (
      isCallable(value) &&
      value.prototype &&
      Object.getOwnPropertyDescriptor(value.prototype, key)?.value === fn
    )
      return `${name}.prototype.${key}`;
  }
  return undefined;
}

/** Whether the runtime, a loader or the test runner may use an object too: a built-in, a global, or a global's prototype. */
export function isRuntimes(object: object): boolean {
  const global = userGlobal();
  if (object === global || object === globalThis || stubObjects.has(object)) return true;
  const ownClass: unknown = Object.getOwnPropertyDescriptor(object, "constructor")?.value;
  const names = [
    tryOrUndefined(() => Object.prototype.toString.call(object).slice("[object ".length, -1)),
    ...[object, ownClass].map((each) => (isCallable(each) ? each.name : undefined)),
  ];
  return names.some((name) => {
    const value: unknown = typeof name === "string" && Reflect.get(global, name);
    return value === object || (isCallable(value) && value.prototype === object);
  });
}
