import { addHandlerAt } from "../../api/prepare.ts";
import { bypass } from "../../core/bypass.ts";
import { isCallable, isObject } from "../../core/callable.ts";
import { userGlobal } from "../../core/realm.ts";
import { runtimeName } from "../../core/runtime.ts";
import { GLOBAL } from "../../interception/module-objects.ts";
import { hookAt } from "../../interception/registry.ts";
import { adjustShell } from "./bun-shell.ts";

/** The variables that tests have changed. */
export interface Variables {
  areChanged(): boolean;
  /** What `process.env` is while scopes differ. The system's own list then lacks those variables. */
  view: NodeJS.ProcessEnv;
  isShared(name: string): boolean;
}

type Options = { env?: object; clearEnv?: boolean };

/** While a test has changed a variable, has these functions called with the arguments that `adjust` gives. */
function addStarters(
  isOn: () => boolean,
  module: string,
  names: string,
  adjust: (args: unknown[]) => unknown[],
): void {
  for (const name of names.split(" "))
    addHandlerAt(module, name, {
      name: "variables",
      tap: (call, next) => next(isOn() ? { ...call, args: adjust(call.args) } : call),
    });
}

const withEnv = (options: unknown): Options => ({
  ...(options as Options),
  env: (options as Options | undefined)?.env ?? { ...userGlobal().process.env },
});

function followOnDeno(variables: Variables): void {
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

function followOnBun(variables: Variables): void {
  // Without an `env`, Bun hands down the variables that it was started with.
  addStarters(variables.areChanged, GLOBAL, "Bun.spawn Bun.spawnSync", ([first, options]) =>
    Array.isArray(first) ? [first, withEnv(options)] : [isObject(first) ? withEnv(first) : first],
  );
  addStarters(variables.areChanged, GLOBAL, "Worker", ([script, options]) => [script, withEnv(options)]);
  adjustShell((given) =>
    process.env === variables.view && (given ?? Bun.env) === Bun.env ? { ...process.env } : given,
  );
}

/** Has the readers that don't go through `process.env` see what a test has set there. */
export function followVariables(variables: Variables): void {
  // The runtime knows only the system's list.
  const differ = (): boolean =>
    process.env === variables.view || (userGlobal().process !== process && variables.areChanged());
  // The options come after the command and its arguments, and before the callback; any of those may be left out.
  addStarters(
    differ,
    "node:child_process",
    "spawn spawnSync exec execSync execFile execFileSync fork",
    ([command, ...rest]) => [
      command,
      ...rest.filter(Array.isArray),
      withEnv(rest.find((arg) => isObject(arg) && !Array.isArray(arg) && !isCallable(arg))),
      ...rest.filter(isCallable),
    ],
  );
  addStarters(differ, "node:worker_threads", "Worker", ([script, options]) => [script, withEnv(options)]);
  if (runtimeName === "deno") followOnDeno(variables);
  if (runtimeName === "bun") followOnBun(variables);
}
