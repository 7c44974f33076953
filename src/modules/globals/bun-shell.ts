import { MockerError } from "../../core/error.ts";
import { hookAt } from "../../interception/registry.ts";

type Environment = Record<string, string | undefined>;
type Adjust = (given: Environment | undefined) => Environment | undefined;

const steps: Adjust[] = [];

const adjusted: Adjust = (given) => steps.reduce((environment, step) => step(environment), given);

/**
 * A shell can't be wrapped: programs have saved it, and it keeps its settings on itself. But it reads its
 * environment for each command, from an undocumented symbol, and an accessor there can change that.
 */
export function adjustShell(step: Adjust): void {
  const { $ } = Bun;
  const key = Object.getOwnPropertySymbols($).find(({ description }) => description === "env");
  if (!key) {
    const reason = "A test's environment can't reach Bun.$ in this version of Bun.";
    throw new MockerError("UNSUPPORTED", "Bun.$", reason, "Upgrade internal-mocker.");
  }
  if (steps.push(step) > 1) return;
  const environments = new WeakMap<object, Environment | undefined>([[$, Reflect.get($, key)]]);
  const accessor: PropertyDescriptor & ThisType<object> = {
    get(): Environment | undefined {
      return adjusted(environments.get(this));
    },
    set(given: Environment | undefined): void {
      environments.set(this, given);
    },
  };
  for (const holder of [$, $.Shell.prototype]) Object.defineProperty(holder, key, accessor);
  hookAt($.ShellPromise.prototype, "env", (real, self, [given]) =>
    Reflect.apply(real, self, [adjusted(given as Environment | undefined)]),
  );
}
