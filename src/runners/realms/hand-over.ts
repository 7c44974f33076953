import { dependency } from "../../core/bypass.ts";
import { type Callable, isCallable, isPlainObject } from "../../core/callable.ts";
import { toFile } from "../../core/project.ts";
import { forUser, userGlobal } from "../../core/realm.ts";
import { isOwnFile, ownFolder } from "../../core/stack.ts";
import { realm } from "../../core/state.ts";
import { type Hook, hooked, sourceOf } from "../../interception/disguise.ts";
import { hookAt } from "../../interception/registry.ts";

// The process has one instance of this package. A realm gets that instance's exports, whose results are turned into the
// realm's own objects.

const converting: Hook = (real, self, args) => {
  try {
    return forUser(Reflect.apply(real, self, args));
  } catch (error) {
    throw forUser(error);
  }
};

const classes: WeakSet<object> = new WeakSet();

function handOver(value: unknown): unknown {
  if (isPlainObject(value))
    return Object.assign(
      new (userGlobal().Object)(),
      Object.fromEntries(Object.entries(value).map(([key, each]) => [key, handOver(each)])),
    );
  if (!isCallable(value)) return value;
  if (!sourceOf(value).startsWith("class")) return hooked(value, converting);
  for (
    let at = value.prototype;
    Object.getPrototypeOf(at) !== null && !classes.has(at);
    at = Object.getPrototypeOf(at)
  ) {
    if (value.name === "MockerError") break;
    classes.add(at);
    for (const [key, { value: method }] of Object.entries(Object.getOwnPropertyDescriptors(at)))
      if (key !== "constructor" && method) hookAt(at, key, converting);
  }
  return value;
}

const handed: Map<string, object> = new Map();
realm.endings.push(() => handed.clear());

/** The subpath that a specifier or a file stands for, if it is one of this package's. */
export function ownEntry(name: string): string | undefined {
  if (isOwnFile(name)) return /([\w-]+)\.c?js$/.exec(name)?.[1];
  const found = /^internal-mocker(?:\/([\w-]+))?$/.exec(name);
  return found ? (found[1] ?? "index") : undefined;
}

/** The exports of one of this package's entries, for the present realm. */
export function ownExports(entry: string): object {
  if (!handed.has(entry))
    handed.set(
      entry,
      handOver({ ...dependency<Record<string, Callable>>(`${toFile(ownFolder)}${entry}.js`) }) as object,
    );
  return handed.get(entry) as object;
}
