import type * as Fs from "node:fs";
import { unmocked } from "../../../core/bypass.ts";
import type { Callable } from "../../../core/callable.ts";
import { fs } from "../../../core/common-builtins.ts";
import { moduleObject } from "../../../interception/module-objects.ts";
import { wrapperAt } from "../../../interception/registry.ts";

const functions: Map<string, Callable | undefined> = new Map();

/** A function of `node:fs` as the runtime made it: neither a mock nor a user's spy sees the fake's own calls. */
export function realFunction(name: string): Callable | undefined {
  if (!functions.has(name)) {
    const original: Callable | undefined =
      wrapperAt(moduleObject("node:fs"), name)?.original ?? Reflect.get(fs, name);
    functions.set(name, original && ((...args) => unmocked(() => Reflect.apply(original, fs, args))));
  }
  return functions.get(name);
}

export const real: typeof Fs = new Proxy({} as typeof Fs, { get: (_, name: string) => realFunction(name) });
