import { nodeModule } from "../core/builtins.ts";
import { tryReading } from "../core/real-files.ts";
import { projectRoot } from "../core/state.ts";
import { tools } from "../interception/shared.ts";
import { putInCharge } from "../interception/tools.ts";
import { gone } from "../runners/gone.ts";
import { adaptJest } from "../runners/jest/adapter.ts";
import { adapted } from "../runners/shared.ts";
import { turnOn } from "../runtimes/start.ts";

type TestRunner = (...args: unknown[]) => Promise<unknown>;

/** One of the packages of the Jest that is running. A strict package manager lets only jest-config see them all. */
function partOfJest<T>(name: string): T {
  const { cache } = nodeModule.createRequire(import.meta.url);
  const running = Object.keys(cache).find((file) => /[\\/]jest-runner[\\/]build[\\/]/.test(file));
  const config = tryReading(() =>
    ["jest", "@jest/core", "jest-config"].reduce(
      (from, next) => nodeModule.createRequire(from).resolve(next),
      `${projectRoot}/-`,
    ),
  );
  for (const from of [running, config]) {
    const file = from && tryReading(() => nodeModule.createRequire(from).resolve(name));
    if (file) return nodeModule.createRequire(file)(file);
  }
  throw gone("Jest", name);
}

putInCharge("jest");
tools.hasRealms = true;
turnOn("runner");
adaptJest(partOfJest("jest-runtime"));

/** What Jest's `testRunner` setting names: jest-circus, once the loader is hooked. */
const testRunner: TestRunner = (...args) => {
  if (!adapted.has(args[3] as object)) throw gone("Jest", "loader that internal-mocker can hook");
  const circus = partOfJest<TestRunner & { default?: TestRunner }>("jest-circus/runner");
  return (circus.default ?? circus)(...args);
};

export default testRunner;
