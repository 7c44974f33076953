import { MockerError } from "../../core/error.ts";
import type { Scope, Slot } from "../../core/scope.ts";
import { shared } from "../../core/shared.ts";
import type { Schedule } from "../clock/timers/schedule.ts";
import type { Change, Disk } from "./disk/disk.ts";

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

/** `onChange` is told, unmocked, of each path that changes under an overlay. */
export const overlays: { onChange?: (scope: Scope, change: Change) => void } = shared("overlays", () => ({}));

/** The clock's slot, by its key: importing it would make everyone who mounts a file load the clock. */
const CLOCK = { key: "clock" } as Slot<Schedule>;

/** The time that a file gets. Call it unmocked. */
export function timeIn(scope: Scope): number {
  const timeline = scope.find(CLOCK)?.timeline;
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
