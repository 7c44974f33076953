import type * as AsyncHooks from "node:async_hooks";
import type * as Fs from "node:fs";
import type * as Module from "node:module";
import type * as Path from "node:path";
import type * as Url from "node:url";
import type * as Util from "node:util";
import { shared } from "./shared.ts";

/**
 * The package gets built-ins here and never by `import`: an import would pass through the loader hook
 * and the import map, and make Node build a whole ES namespace at start-up.
 */
export const builtin: <T>(id: string) => T = shared("builtin", () =>
  process.getBuiltinModule.bind(process),
) as <T>(id: string) => T;

export const asyncHooks: typeof AsyncHooks = builtin("node:async_hooks");
export const fs: typeof Fs = builtin("node:fs");
export const nodeModule: typeof Module = builtin("node:module");
export const path: typeof Path = builtin("node:path");
export const url: typeof Url = builtin("node:url");
export const util: typeof Util = builtin("node:util");

/** The folder that the process started in. */
export const projectRoot: string = shared("projectRoot", () => process.cwd());

/** Turns a file URL into a path, and leaves any other module name as it is. */
export function toFile(name: string): string {
  return name.startsWith("file://") ? url.fileURLToPath(name) : name;
}

/** A file as messages show it: relative, if it is inside the project. */
export function shortFile(file: string): string {
  return file.startsWith(projectRoot + path.sep) ? file.slice(projectRoot.length + 1) : file;
}
