import { type Scope, tree } from "../core/scope.ts";
import { sharedPart } from "../core/shared.ts";
import type { Files } from "./files.ts";
import type { Facts, Observer } from "./observer.ts";

interface RunnerState {
  readonly files: Files;
  /** The classes of a runner that are hooked, and the loaders whose files we have entered. */
  readonly adapted: WeakSet<object>;
  /** What the stub of a library with a `describe` calls, to give its suites their scopes. */
  readonly bdd: { inSuites?: (describe: unknown) => unknown };
  readonly observed: { by?: Observer; readonly facts: WeakMap<Scope, Facts> };
}

declare module "../core/shared.ts" {
  interface Shared {
    runners: RunnerState;
  }
}

export const { files, adapted, bdd, observed } = sharedPart("runners", () => ({
  files: { setup: tree.ambient, present: undefined, cachedSetter: undefined },
  adapted: new WeakSet(),
  bdd: {},
  observed: { facts: new WeakMap() },
}));
