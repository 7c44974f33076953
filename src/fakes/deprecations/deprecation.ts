import { path } from "../../core/common-builtins.ts";
import { packageOf } from "../../core/packages.ts";
import type { Frame } from "../../core/stack.ts";

/**
 * "self": the project's own. "direct": a dependency's or the runtime's, caused by the project. "indirect":
 * caused by a dependency. "legacy" and "expected" ones count against no limit.
 */
export type DeprecationGroup = "self" | "direct" | "indirect" | "legacy" | "expected";

/** One message, as often as one test met it. */
export interface Deprecation {
  message: string;
  code: string | undefined;
  group: DeprecationGroup;
  /** The test's name; empty outside of tests. */
  test: string;
  count: number;
  /** Of its first occurrence. */
  stack: Frame[];
}

export const LIMITED: readonly DeprecationGroup[] = ["self", "direct", "indirect"];

const RUNTIME = "the runtime";

/** The package that a file belongs to; undefined for the project. */
function ownerOf(file: string): string | undefined {
  if (/^https?:/.test(file)) return file.split("/", 5).join("/");
  return path.isAbsolute(file) ? packageOf(file) : RUNTIME;
}

/** `source` is the file that holds the deprecated code; undefined means the runtime. */
export function groupOf(source: string | undefined, stack: readonly Frame[]): DeprecationGroup {
  const owner = source === undefined ? RUNTIME : ownerOf(source);
  if (owner === undefined) return "self";
  const cause = stack.find(({ file }) => ownerOf(file) !== owner && ownerOf(file) !== RUNTIME);
  return cause && ownerOf(cause.file) === undefined ? "direct" : "indirect";
}

export function keyOf({ group, message, test }: Pick<Deprecation, "group" | "message" | "test">): string {
  return JSON.stringify([group, message, test]);
}

/** Adds a deprecation to a tally of them. */
export function tally(all: Map<string, Deprecation>, deprecation: Deprecation): void {
  const known = all.get(keyOf(deprecation));
  all.set(keyOf(deprecation), known ? { ...known, count: known.count + deprecation.count } : deprecation);
}

export function isMatch(
  pattern: string | RegExp,
  { message, code }: Pick<Deprecation, "message" | "code">,
): boolean {
  return typeof pattern === "string"
    ? message.includes(pattern) || code === pattern
    : message.search(pattern) !== -1;
}
