import { runIn, type Scope } from "../../../core/scope.ts";
import { afterIo } from "../../../core/turn.ts";
import { watches } from "../../shared.ts";
import type { Change, Disk } from "../disk/disk.ts";
import { FILES } from "../state.ts";

export interface Watch {
  /** Where it was started. */
  readonly scope: Scope;
  concerns(path: string): boolean;
  hear(change: Change): void;
}

/** Tells of changes in memory, on a later turn, and in a scope that sees them. */
export function announce(writer: Scope, disk: Disk, changes: readonly Change[]): void {
  for (const watch of watches) {
    // A suite's watcher hears each test's changes, and its listener then sees that test's files.
    const scope = writer.isWithin(watch.scope)
      ? writer
      : watch.scope.find(FILES) === disk
        ? watch.scope
        : undefined;
    for (const change of scope ? changes : []) {
      if (!watch.concerns(change[1])) continue;
      afterIo(() => {
        if (watches.has(watch) && !scope?.endedTest()) runIn(scope as Scope, () => watch.hear(change));
      });
    }
  }
}
