import type { Global } from "../../core/realm.ts";
import { type CallSite, fileOf, isOwnFile } from "../../core/stack.ts";

// Jest reads the file and line of a `console.log` from a fixed frame of a stack's text, and prints every frame that isn't its own.

type Format = (error: Error, sites: CallSite[]) => unknown;

const filters: WeakSet<Format> = new WeakSet();

const plainText: Format = (error, sites) =>
  [Error.prototype.toString.call(error), ...sites].join("\n    at ");

/** Leaves our frames out of the stacks of a realm and of Jest itself. Call it again after Jest has set its own format. */
export function hideOwnFrames(global: Global): void {
  for (const { Error: owner } of [globalThis, global]) {
    const format: Format | undefined = owner.prepareStackTrace;
    // A realm that has no format of its own uses the main one.
    if (format ? filters.has(format) : owner !== Error) continue;
    const filter: Format = (error, sites) =>
      (format ?? plainText)(
        error,
        sites.filter((site) => !isOwnFile(fileOf(site))),
      );
    filters.add(filter);
    owner.prepareStackTrace = filter;
  }
  // Hidden frames count against the limit, which Jest sets to 100. We add two for each of its own in a `require`.
  Error.stackTraceLimit = Math.max(Error.stackTraceLimit, 300);
}
