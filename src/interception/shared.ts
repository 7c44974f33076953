import { nodeModule } from "../core/builtins.ts";
import type { Callable } from "../core/callable.ts";
import { sharedPart } from "../core/shared.ts";
import type { BindStub, Stubs } from "./binding.ts";
import type { Loading } from "./loading.ts";
import type { Registry } from "./registry.ts";
import type { StubObject } from "./stub-object.ts";
import type { Tools } from "./tools.ts";
import type { Wrapper } from "./wrapper.ts";

interface InterceptionState {
  readonly loading: Loading;
  readonly tools: Tools;
  readonly registry: Registry;
  /** Finds a wrapper by its stand-in. */
  readonly wrappers: WeakMap<object, Wrapper>;
  /** Finds the wrapper that users get for a real function. */
  readonly byOriginal: WeakMap<object, Wrapper>;
  /** The function that each stand-in passes for. */
  readonly originals: WeakMap<object, Callable>;
  readonly stubs: Stubs;
  /** The constants of built-ins that a test has changed. The others aren't read, which on Deno could need a permission. */
  readonly changedValues: Set<string>;
  /** For each built-in that has a stub, what users get in place of its module object. Each is made on first use. */
  readonly makers: Map<string, () => object>;
  /** Finds a stub object by the proxy that users hold. */
  readonly stubObjects: WeakMap<object, StubObject>;
  /** The functions that users have put on a stub object. */
  readonly spies: WeakSet<object>;
  /** The globals that get a wrapper in each realm. */
  readonly inRealms: Set<string>;
  /** The class of the runtime's file handles has no public name. The first that a program opens shows it. */
  readonly fileHandles: { prototype?: object; onFound?: (prototype: object) => void };
  /** Gives the working folder where a test has entered a virtual one. */
  readonly virtualFolder: { find?: () => string | undefined };
}

declare module "../core/shared.ts" {
  interface Shared {
    interception: InterceptionState;
    /** Stubs call this, so they need no path to the package. Generated folders know it by this name. */
    bindStub: BindStub;
  }
}

export const {
  loading,
  tools,
  registry,
  wrappers,
  byOriginal,
  originals,
  stubs,
  changedValues,
  makers,
  stubObjects,
  spies,
  inRealms,
  fileHandles,
  virtualFolder,
} = sharedPart("interception", () => ({
  loading: {
    log: {
      started: false,
      seen: new Set(),
      importers: new Map(),
      processImporters: new Set(),
      moduleImporters: new Map(),
    },
    copiers: new Set(),
    fromRunner: new Map(),
    earlier: [],
    isRequiring: false,
  },
  tools: {
    runner: undefined,
    runnerCameFirst: false,
    hasRealms: false,
    otherRunner: undefined,
    loaderPackages: new Set(),
  },
  registry: { places: new WeakMap(), revision: 0, targets: new Map(), awaited: new Map() },
  wrappers: new WeakMap(),
  byOriginal: new WeakMap(),
  originals: new WeakMap(),
  stubs: { bound: [], sync: nodeModule.syncBuiltinESMExports },
  changedValues: new Set(),
  makers: new Map(),
  stubObjects: new WeakMap(),
  spies: new WeakSet(),
  inRealms: new Set(),
  fileHandles: {},
  virtualFolder: {},
}));
