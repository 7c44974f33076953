import { isObject } from "../../core/callable.ts";
import { GLOBAL } from "../../interception/module-objects.ts";
import { adjustShell } from "./bun-shell.ts";
import { addStarters, type Variables, withEnv } from "./starters.ts";

export function followOnBun(variables: Variables): void {
  // Without an `env`, Bun hands down the variables that it was started with.
  addStarters(variables.areChanged, GLOBAL, "Bun.spawn Bun.spawnSync", ([first, options]) =>
    Array.isArray(first) ? [first, withEnv(options)] : [isObject(first) ? withEnv(first) : first],
  );
  addStarters(variables.areChanged, GLOBAL, "Worker", ([script, options]) => [script, withEnv(options)]);
  adjustShell((given) =>
    process.env === variables.view && (given ?? Bun.env) === Bun.env ? { ...process.env } : given,
  );
}
