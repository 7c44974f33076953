/** Where the runtimes' `node:child_process` differ. */
export interface Dialect {
  /** Whether `spawn` throws for this code, and emits no event. */
  throwsAtOnce(code: string): boolean;
  /** The runtime handles the `signal` option in the step that a mock replaces, so the mock must handle it. */
  readonly abortsInStart?: boolean;
  /** Runs the step that answers a call, where the real function would need a permission on its way. */
  withoutPermissions?(answer: () => unknown): unknown;
  /** Changes Node's error for a program that can't start to the runtime's own words. */
  reword?(error: NodeJS.ErrnoException, file: string): void;
  /** For a child that couldn't start: its `exitCode`, and the arguments of its `close` event. */
  failedChild(errno: number | null): { exitCode: number | null; close: unknown[] };
  /** What `spawnSync` gives beside the error, for a program that couldn't start. */
  readonly failedResult: object;
  /** The error of `execSync` has itself as its `error`. */
  readonly errorHoldsItself: boolean;
}
