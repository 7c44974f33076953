import type * as AsyncHooks from "node:async_hooks";
import { lazy } from "./builtins.ts";
import { builtin } from "./state.ts";

// The code that `register` loads must use `lazy` instead, to keep start-up short.
export const { fs, path, url, util } = lazy;
export const asyncHooks: typeof AsyncHooks = builtin("node:async_hooks");

/** The runtime's own class: a DOM may have replaced the global. */
export const { URL } = url;
export type URL = InstanceType<typeof URL>;
