import { isObject } from "../../../core/callable.ts";
import type { Scope } from "../../../core/scope.ts";
import type { Disk } from "../disk/disk.ts";

/** A call in its sync form: its paths as they were typed, and the arguments after them. */
export interface Request {
  disk: Disk;
  scope: Scope;
  workingFolder(): string;
  typed: string[];
  args: unknown[];
}

export const option = (options: unknown, key: string): unknown =>
  isObject(options) ? options[key] : undefined;
