/** How a clock's readings fall among its milliseconds. */
export type Ticks =
  /** Each reading is in a new millisecond. */
  | "each"
  /** A second ends just after a test's first reading, or after its second. */
  | "second-end"
  | "later-second-end"
  /** A second has just begun at a test's first reading. This is the control for those two. */
  | "second-start"
  /** Only timers take time, and one may fire a millisecond early. */
  | "still";

/** What one run of `flaky` changes. A repeat key holds one, so a change of meaning needs a new version of that. */
export interface Variation {
  /** The run records what the suite uses. */
  learns?: boolean;
  seed?: number;
  /** The local time at which the run begins, as `2031-01-31T23:30`. */
  at?: string;
  zone?: string;
  locale?: string;
  ticks?: Ticks;
  /** For how many milliseconds the process stands still after a timer is set. */
  stall?: number;
  /** By how many percent each timer is late. */
  lateTimers?: number;
  /** By how many milliseconds a socket's data is late. */
  lateData?: number;
  /** By how many milliseconds each asynchronous call is late. */
  lateCalls?: number;
  /** The keys of the calls that are slowed as `races` does it. */
  slowCalls?: string[];
  isReversed?: boolean;
  waitsForLeftovers?: boolean;
  takesPorts?: boolean;
  listing?: "sorted" | "reversed";
  /** The only places at which calls are changed. */
  places?: string[];
  /** The only files that run, from the project's root, and the hashes of the only tests. */
  files?: string[];
  tests?: string[];
}

/** What a suite may use, and so may depend on. */
export type Use =
  "clock" | "zone" | "locale" | "random" | "timers" | "calls" | "sockets" | "port" | "listing";
