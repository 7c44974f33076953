import type { Callable } from "../core/callable.ts";
import type { Scope } from "../core/scope.ts";
import { sharedPart } from "../core/shared.ts";
import type { ExportTarget } from "./exports/export-wrapper.ts";
import type { BindExports, CallExport } from "./exports/exports.ts";
import type { Override } from "./overrides.ts";
import type { BindOwnCall } from "./own-calls/wrapper.ts";
import type { Declared, Graph } from "./state.ts";

interface ModuleState {
  readonly graph: Graph;
  /** The target that each real function was first wrapped for. */
  readonly exportTargets: WeakMap<object, ExportTarget>;
  /** The real function behind each wrapper of an export. */
  readonly reals: WeakMap<object, Callable>;
  /** Gives what each follower stands for now. */
  readonly followed: WeakMap<object, () => unknown>;
  /** For a wrapper that a class has extended, gives the parent that reflection shows. */
  readonly shownParents: WeakMap<object, () => Callable>;
  /** The scopes that have a condition on each export, or watch it. */
  readonly users: Map<ExportTarget, Set<Scope>>;
  /** The override that the importers of each module see now. */
  readonly inForce: Map<Declared, Override | undefined>;
  /** A supplied module's stub reads its exports from here. They go with their test; the runtime keeps those it imported. */
  readonly supplied: WeakRef<object>[];
  readonly freshCopies: { next: number };
}

declare module "../core/shared.ts" {
  interface Shared {
    modules: ModuleState;
    /** The stubs of modules call these two. Generated folders know them by these names. */
    bindExports: BindExports;
    callExport: CallExport;
    /** A module that has been prepared for `ownCalls` calls this. */
    bindOwnCall: BindOwnCall;
  }
}

export const { graph, exportTargets, reals, followed, shownParents, users, inForce, supplied, freshCopies } =
  sharedPart("modules", () => ({
    graph: {
      declared: new Map(),
      stubs: {},
      substitutes: {},
      ownCalls: {},
      ruledImports: 0,
      unhooked: new Map(),
    },
    exportTargets: new WeakMap(),
    reals: new WeakMap(),
    followed: new WeakMap(),
    shownParents: new WeakMap(),
    users: new Map(),
    inForce: new Map(),
    supplied: [],
    freshCopies: { next: 1 },
  }));
