import { lazy } from "../../../core/builtins.ts";
import { once } from "../../../core/shared.ts";
import { builtin, bypass } from "../../../core/state.ts";
import { refreshImports } from "../../../interception/binding.ts";
import type { Hook } from "../../../interception/disguise.ts";
import { hookAt, targetNamed, wrapAt } from "../../../interception/registry.ts";

// What Bun does in native code, behind exports that no stub stands in for.

export const SQLITE = "bun:sqlite";

/** Wraps the ways to open a database, before the module's first importer can save them. */
export function wrapSqlite(): void {
  once("bunSqlite", () => {
    const exports = builtin<{ Database: object }>(SQLITE);
    wrapAt(exports.Database, "open", targetNamed(SQLITE, "Database"));
    for (const key of ["Database", "default"]) wrapAt(exports, key, targetNamed(SQLITE, "Database"));
  });
}

/** Bun's path functions ask the system for the working folder. This has them ask `process.cwd`, as Node's do. */
export function followWorkingFolder(): void {
  const cwd = targetNamed("node:process", "cwd");
  const { path } = lazy;
  const { resolve } = path;
  const isRelative = (arg: unknown): arg is string => typeof arg === "string" && !path.isAbsolute(arg);
  const isAsked = (): boolean => cwd.dispatch !== undefined && bypass.depth === 0;
  const eachAbsolute: Hook = (real, self, args) => {
    const absolute = (arg: unknown): unknown =>
      isRelative(arg) ? resolve(process.cwd(), arg) + (arg.endsWith("/") ? "/" : "") : arg;
    return Reflect.apply(real, self, isAsked() ? args.map(absolute) : args);
  };
  hookAt(path, "resolve", (real, self, args) =>
    Reflect.apply(real, self, isAsked() && args.every(isRelative) ? [process.cwd(), ...args] : args),
  );
  hookAt(path, "relative", eachAbsolute);
  cwd.whenActive(() => {
    hookAt(lazy.url, "pathToFileURL", eachAbsolute);
    refreshImports();
  });
}
