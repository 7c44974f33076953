/** Where the runtimes' `node:child_process` differ. */
export interface Dialect {
  /** Whether `spawn` throws for this code, and emits no event. */
  throwsAtOnce(code: string): boolean;
  /** The `signal` option is heeded in the step that a mock replaces. */
  readonly abortsInStart?: boolean;
  /** Runs the step that answers a call, where the real function would need a permission on its way. */
  withoutPermissions?(answer: () => unknown): unknown;
  /** Gives Node's error the runtime's own words. */
  reword?(error: NodeJS.ErrnoException, file: string): void;
  /** The child's `exitCode`, and the arguments of its `close` event. */
  failedChild(errno: number | null): { exitCode: number | null; close: unknown[] };
  /** What `spawnSync` gives beside the error. */
  readonly failedResult: object;
  /** The error of `execSync` has itself as its `error`. */
  readonly errorHoldsItself: boolean;
}
