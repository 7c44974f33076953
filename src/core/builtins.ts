import type * as Fs from "node:fs";
import type * as Module from "node:module";
import type * as Path from "node:path";
import type * as Url from "node:url";
import type * as Util from "node:util";
import type * as Vm from "node:vm";
import { builtin } from "./state.ts";

export const nodeModule: typeof Module = builtin("node:module");

export const requireCache = (): NodeJS.Dict<NodeJS.Module> => nodeModule.createRequire(import.meta.url).cache;

const loaded: Record<string, unknown> = {};

function load<T>(id: string): T {
  loaded[id] ??= builtin(id);
  return loaded[id] as T;
}

/** For the code that `register` loads: on Deno and Bun, each of these takes milliseconds at its first use. */
export const lazy = {
  get fs(): typeof Fs {
    return load("node:fs");
  },
  get path(): typeof Path {
    return load("node:path");
  },
  get url(): typeof Url {
    return load("node:url");
  },
  get util(): typeof Util {
    return load("node:util");
  },
  get vm(): typeof Vm {
    return load("node:vm");
  },
};
