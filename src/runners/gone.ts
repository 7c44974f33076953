import { isCallable, isObject } from "../core/callable.ts";
import { MockerError } from "../core/error.ts";
import type { Hook } from "../interception/disguise.ts";
import { hookAt } from "../interception/registry.ts";

/** The error for a part of a runner that we rely on, and that its version lacks. */
export function gone(runner: string, part: string): MockerError {
  return new MockerError(
    "UNSUPPORTED",
    runner,
    `This version of ${runner} has no ${part}, so its tests can't be mocked and kept apart.`,
    `Use a version of ${runner} that internal-mocker's docs list, or upgrade internal-mocker.`,
  );
}

/** Hooks one of a runner's functions, and fails if it isn't there. */
export function hookRunner(runner: string, owner: unknown, key: string, hook: Hook): void {
  if (!isObject(owner) || !isCallable(owner[key])) throw gone(runner, key);
  hookAt(owner, key, hook);
}
