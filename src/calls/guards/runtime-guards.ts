/** What one runtime has beside `node:child_process` and `node:net`. */
export interface RuntimeGuards {
  /** The globals that start a program. */
  readonly starters: readonly string[];
  /** The globals that connect by themselves. Their first argument is a URL, or options with a host. */
  readonly connectors: readonly string[];
  /** Whether a `fetch` with these options makes no connection, or one that the sockets' guard will see. */
  isFetchSafe(options: unknown): boolean;
  /** The proxy that these options of `fetch` name: a URL, or an object with one. */
  proxyOf?(options: unknown): unknown;
  /** The globals whose connections can't be guarded. For each, which of its calls get a warning. */
  readonly gaps: Readonly<Record<string, (args: readonly unknown[]) => boolean>>;
  /** Warns of the clients whose calls can't even be seen. Safe to repeat. */
  warnOfHiddenClients?(): void;
}
