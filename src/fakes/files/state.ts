import { MockerError } from "../../core/error.ts";
import type { Scope, Slot } from "../../core/scope.ts";
import { SCHEDULE } from "../clock/state.ts";
import type { Disk } from "./disk/disk.ts";

export const FILES: Slot<Disk> = {
  key: "files",
  copy: (disk) => disk.copy(),
  dispose(disk, scope): void {
    // What is left running must not start writing to the disk. It keeps the mounts, with nothing in them.
    if (scope.ended && disk.isInUse) scope.set(FILES, disk.emptied());
  },
};

export const isUnderOverlay = (scope: Scope): boolean =>
  scope.kind !== "real" && scope.find(FILES)?.isOverlay === true;

/** The time that a file gets. Call it unmocked. */
export function timeIn(scope: Scope): number {
  const timeline = scope.find(SCHEDULE)?.timeline;
  return timeline?.isReleased === false ? timeline.wall().whole : Date.now();
}

export function cannotServe(what: string, why: string): MockerError {
  return new MockerError(
    "UNSUPPORTED",
    what,
    `${what} can't be served in memory: ${why}.`,
    "Give it a condition, or call it inside MockerState.real().",
  );
}
