import type { Scope } from "../core/scope.ts";
import { sharedPart } from "../core/shared.ts";
import type { Origins } from "./clock/timeline.ts";
import type { Timer } from "./clock/timers/timer.ts";
import type { Deprecation } from "./deprecations/deprecation.ts";
import type { Settings } from "./deprecations/report.ts";
import type { ClientOptions } from "./dns/deno/clients.ts";
import type { Change } from "./files/disk/disk.ts";
import type { Open } from "./files/handles/open-files.ts";
import type { Watch } from "./files/handles/watch-list.ts";

interface FakeState {
  /** What the monotonic clocks read when the first timeline was made. */
  readonly clockStart: { origins?: Origins };
  readonly timerOrders: { next: number };
  /** The timers whose handles have been turned into numbers, which start far above the runtime's own. */
  readonly timerIds: { next: number; timers: Map<number, WeakRef<Timer>>; numbers?: WeakMap<Timer, number> };
  /** Set where the region comes from a file, to bring it up to date. */
  readonly regionSource: { refresh?: () => void };
  /** A client shows nothing of its certificates, and a request for a mapped name needs them. */
  readonly clientOptions: WeakMap<object, ClientOptions>;
  /** The last inode's id, and how many descriptors hold each that is open. */
  readonly inodes: { lastId: number; opened: Map<number, number> };
  /** The virtual descriptors, and how many have been given out. */
  readonly descriptors: { count: number; open: Map<number, Open> };
  readonly watches: Set<Watch>;
  /** `onChange` is told, unmocked, of each path that changes under an overlay. */
  readonly overlays: { onChange?: (scope: Scope, change: Change) => void };
  /** The paths that have changed under some overlay, and the folders above them. */
  readonly changedPaths: Set<string>;
  /** Those that came or went there, with all that is below them. */
  readonly replacedPaths: Set<string>;
  /** All that this process has met. */
  readonly collected: Map<string, Deprecation>;
  /** What `deprecations.configure` has set. */
  readonly deprecationSettings: Settings;
}

declare module "../core/shared.ts" {
  interface Shared {
    fakes: FakeState;
  }
}

export const {
  clockStart,
  timerOrders,
  timerIds,
  regionSource,
  clientOptions,
  inodes,
  descriptors,
  watches,
  overlays,
  changedPaths,
  replacedPaths,
  collected,
  deprecationSettings,
} = sharedPart("fakes", () => ({
  clockStart: {},
  timerOrders: { next: 1 },
  timerIds: { next: 2 ** 40, timers: new Map() },
  regionSource: {},
  clientOptions: new WeakMap(),
  inodes: { lastId: 1, opened: new Map() },
  descriptors: { count: 0, open: new Map() },
  watches: new Set(),
  overlays: {},
  changedPaths: new Set(),
  replacedPaths: new Set(),
  collected: new Map(),
  deprecationSettings: {},
}));
