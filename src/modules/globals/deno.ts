import { bypass } from "../../core/state.ts";
import { GLOBAL } from "../../interception/module-objects.ts";
import { hookAt } from "../../interception/registry.ts";
import { addStarters, type Options, type Variables } from "./starters.ts";

export function followOnDeno(variables: Variables): void {
  const { view, isShared } = variables;
  const methods: Record<string, (name: string, value: string) => unknown> = {
    get: (name) => view[name],
    has: (name) => name in view,
    set: (name, value) => void Reflect.set(view, name, value),
    delete: (name) => void Reflect.deleteProperty(view, name),
  };
  // Deno's own `process.env` calls these too, when we reach for the system's list.
  const differs = (): boolean => process.env === view && bypass.depth === 0;
  for (const [key, method] of Object.entries(methods))
    hookAt(Deno.env, key, (real, self, args) =>
      differs() && isShared(args[0] as string)
        ? method(args[0] as string, args[1] as string)
        : Reflect.apply(real, self, args),
    );
  hookAt(Deno.env, "toObject", (real, self) => (differs() ? { ...view } : real.call(self)));
  const merged = (options: Options = {}): Options =>
    process.env !== view || options.clearEnv ? options : { ...options, env: { ...view, ...options.env } };
  addStarters(
    variables.areChanged,
    GLOBAL,
    "Deno.Command Deno.spawn Deno.spawnAndWait Deno.spawnAndWaitSync",
    (args) =>
      Array.isArray(args[1])
        ? [args[0], args[1], merged(args[2] as Options)]
        : [args[0], merged(args[1] as Options)],
  );
}
