import type { SourceMap } from "node:module";
import type { Check } from "./ending.ts";
import type { Host } from "./host.ts";
import type { Realms } from "./realm.ts";
import { refuseOldRuntime } from "./runtime.ts";
import { sharedPart } from "./shared.ts";

// Without `process.getBuiltinModule`, nothing of ours can load.
if (!globalThis.process?.getBuiltinModule) refuseOldRuntime();

interface CoreState {
  /**
   * The runtime's own module object. The package gets built-ins here and never by `import`, which would
   * pass through the loader hook and the import map.
   */
  readonly builtin: <T>(id: string) => T;
  /** The folder that the process started in. */
  readonly projectRoot: string;
  /** The folders that hold each loaded copy of this package, as URLs and as paths. */
  readonly ownFolders: string[];
  /** Set under a runner that compiles files itself, and keeps their source maps from the runtime. */
  readonly sourceMaps: { find?: (file: string) => SourceMap | undefined };
  /** While `depth` is above zero the package's own code is running, and every wrapper calls the real function. */
  readonly bypass: { depth: number };
  /** Holds the runtime's adapter, once interception is on. */
  readonly interception: { host: Host | undefined };
  /** Most test files mock nothing. So work that only a mock needs waits until the program imports an entry that can mock. */
  readonly firstUse: { waiting: (() => void)[] | undefined };
  readonly realm: Realms;
  /** The realms that have had all their steps. */
  readonly preparedRealms: WeakSet<object>;
  /** Rises whenever a scope may see other values than before, which outdates every scope's `cache`. */
  readonly revision: { count: number };
  /** The functions that were given to `followTests`. */
  readonly followers: Set<() => void>;
  /** How many faked operations are still to report back. "auto" timers wait for them as for real I/O. */
  readonly fakeIo: { pending: number };
  /** The checks that run when this process's tests are over. */
  readonly ending: { checks: Check[]; isChecked: boolean };
}

declare module "./shared.ts" {
  interface Shared {
    core: CoreState;
  }
}

export const {
  builtin,
  projectRoot,
  ownFolders,
  sourceMaps,
  bypass,
  interception,
  firstUse,
  realm,
  preparedRealms,
  revision,
  followers,
  fakeIo,
  ending,
} = sharedPart("core", () => ({
  builtin: process.getBuiltinModule.bind(process) as CoreState["builtin"],
  projectRoot: process.cwd(),
  ownFolders: [],
  sourceMaps: {},
  bypass: { depth: 0 },
  interception: { host: undefined },
  firstUse: { waiting: [] },
  realm: { global: undefined, steps: [], endings: [] },
  preparedRealms: new WeakSet(),
  revision: { count: 0 },
  followers: new Set(),
  fakeIo: { pending: 0 },
  ending: { checks: [], isChecked: false },
}));
