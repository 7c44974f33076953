import type { unmocked } from "../../core/bypass.ts";
import { loadCached } from "../compile-cache.ts";

const OFF = "NODE_DISABLE_COMPILE_CACHE";

/** Using a permission that isn't granted would prompt the user. */
const may = (what: Deno.PermissionDescriptor): boolean =>
  Deno.permissions.querySync(what).state === "granted";

/** The exports of the first part, from the compile cache, where the program's permissions reach that. */
export function cachedExports(importer: ImportMeta): object | undefined {
  const path = importer.dirname;
  if (!path || !may({ name: "read", path })) return undefined;
  if (may({ name: "env", variable: OFF }) && Deno.env.get(OFF)) return undefined;
  const loaded = loadCached<{ unmocked: typeof unmocked }>(importer, `deno${Deno.version.deno}`);
  if (!loaded) return undefined;
  const exports = loaded.all();
  const { save } = loaded;
  // By then, a test may have given up the permission.
  if (save) addEventListener("unload", () => exports.unmocked(() => may({ name: "write", path }) && save()));
  return exports;
}
