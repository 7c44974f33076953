import { unsupported } from "../../fakes/unserved.ts";
import { hookAt } from "../../interception/registry.ts";
import { type Environment, environmentWith, inheritingScope } from "../../processes/children/starters.ts";

function withWorld(given: Environment | undefined): Environment | undefined {
  const scope = inheritingScope();
  return scope ? environmentWith(scope, given) : given;
}

/**
 * A shell can't be wrapped: programs have saved it, and it keeps its settings on itself. But it reads its
 * environment for each command, from an undocumented symbol, and an accessor there can add the world.
 */
export function followShell(): void {
  const { $ } = Bun;
  const key = Object.getOwnPropertySymbols($).find(({ description }) => description === "env");
  if (!key) {
    const reason = "can't reach Bun.$ in this version of Bun";
    throw unsupported("children.inherit", { reason, remedy: "Upgrade internal-mocker." });
  }
  const environments = new WeakMap<object, Environment | undefined>([[$, Reflect.get($, key)]]);
  const accessor: PropertyDescriptor & ThisType<object> = {
    get(): Environment | undefined {
      return withWorld(environments.get(this));
    },
    set(given: Environment | undefined): void {
      environments.set(this, given);
    },
  };
  for (const holder of [$, $.Shell.prototype]) Object.defineProperty(holder, key, accessor);
  hookAt($.ShellPromise.prototype, "env", (real, self, [given]) =>
    Reflect.apply(real, self, [withWorld(given as Environment | undefined)]),
  );
}
