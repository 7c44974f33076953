/** What one runtime has beside `node:child_process` and `node:net`. */
export interface RuntimeGuards {
  /** The globals that start a program. */
  readonly starters: readonly string[];
  /** The globals that connect by themselves. Their first argument is a URL, or options with a host. */
  readonly connectors: readonly string[];
  /** Whether a `fetch` with these options makes no connection, or one that the sockets' guard will see. */
  isFetchSafe(options: unknown): boolean;
}
