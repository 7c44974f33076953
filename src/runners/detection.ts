import { lazy, nodeModule } from "../core/builtins.ts";
import { ownPart } from "../core/bypass.ts";
import { isObject } from "../core/callable.ts";
import { toFile } from "../core/project.ts";
import { ownFolder } from "../core/stack.ts";
import { hookAt } from "../interception/registry.ts";
import { isRunnerFile } from "../interception/tools.ts";
import { observer } from "./observer.ts";
import { followOlderVitest, isOlderVitest } from "./vitest/older.ts";

// Where a flag or the environment has turned us on, this does the work of the runner's own setting.

function whenRequired(name: string, adapter: string, adapt: string): void {
  hookAt(nodeModule.Module.prototype, "require", (real, self, args) => {
    const exports = Reflect.apply(real, self, args);
    if (args[0] === name) load(adapter)[adapt]?.(exports);
    return exports;
  });
}

const load = (adapter: string): Record<string, (exports: unknown) => void> => ownPart(`runners/${adapter}`);

/** A worker of Vitest's puts its settings on the global, or on a realm's, before it reads them. That is undocumented. */
function addVitestSetup(entry: string): void {
  const setup = `${toFile(ownFolder)}vitest.js`.replaceAll("\\", "/");
  hookAt(Object, "defineProperty", (real, self, args) => {
    const state = args[1] === "__vitest_worker__" ? (args[2] as PropertyDescriptor).value : undefined;
    if (!isObject(state) || !isObject(state.config)) return Reflect.apply(real, self, args);
    const files = state.config.setupFiles;
    const present = observer();
    if (present) state.config.includeTaskLocation = true;
    if (present && isOlderVitest(state, entry)) followOlderVitest(state, present);
    else if (Array.isArray(files) && !files.includes(setup)) files.unshift(setup);
    return Reflect.apply(real, self, args);
  });
}

/** Loads the adapter of the runner that this process is. */
export function adaptRunner(entry: string): void {
  const is = (name: string): boolean => isRunnerFile(`/node_modules/${name}/`);
  if (is("jest")) whenRequired("jest-runtime", "jest/adapter", "adaptJest");
  else if (is("vitest") && !is("vite")) addVitestSetup(entry);
  else if (is("mocha"))
    load("mocha").adaptMocha?.(nodeModule.createRequire(lazy.fs.realpathSync(entry))("mocha"));
}

/** The same for a program that runs Mocha as a library. Only our commands, such as `flaky`, treat that as the runner. */
export function adaptEmbeddedMocha(): void {
  whenRequired("mocha", "mocha", "adaptMocha");
}
