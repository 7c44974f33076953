import { activateKind } from "../../api/prepare.ts";
import { addHandler, always, type Handler } from "../../calls/handler.ts";
import { addHandlerAt } from "../../calls/handler-at.ts";
import { unmocked } from "../../core/bypass.ts";
import { fs } from "../../core/common-builtins.ts";
import { MockerError } from "../../core/error.ts";
import { shortFile } from "../../core/project.ts";
import type { Scope, Slot } from "../../core/scope.ts";
import { readText, writeAtomically } from "../../core/text-file.ts";
import { INTL_CLASSES } from "../../interception/default-globals.ts";
import { GLOBAL } from "../../interception/module-objects.ts";
import { regionSource } from "../shared.ts";
import { fakeClock, LISTENERS, type Listener, setRegion } from "./changes.ts";
import { applySnapshot, parseSnapshot, type Snapshot, takeSnapshot } from "./snapshot.ts";
import { REGION, SCHEDULE } from "./state.ts";

const REAL: Snapshot = { version: 1 };

/** What to do when a scope ends, so that a server isn't left at the time of a test that is over. */
const AT_END: Slot<Set<() => void>> = {
  key: "clockFiles",
  copy: (steps) => new Set(steps),
  reset: (present) => new Set(present),
  dispose(steps, scope): void {
    if (scope.ended) for (const step of steps) step();
  },
};

function readShared(file: string, text: string): Snapshot {
  const remedy = "Delete it, and let clock.share() write it.";
  return parseSnapshot(
    text,
    (problem) =>
      new MockerError("INVALID_FILE", file, `The clock file ${shortFile(file)} ${problem}.`, remedy),
  );
}

/** Keeps a scope's clock, and those of the tests under it, in a file. Returns the way to stop. */
export function shareClock(scope: Scope, file: string): () => void {
  if (
    fs.existsSync(file) &&
    !/^\s*(\{\s*"version"\s*:\s*\d+\s*(,\s*"(time|zone|locale)"|\})|$)/.test(readText(file))
  ) {
    throw new MockerError(
      "FILE_EXISTS",
      file,
      `${shortFile(file)} exists, and is no clock file.`,
      "Choose another path.",
    );
  }
  const write = (snapshot: Snapshot): void => writeAtomically([[file, `${JSON.stringify(snapshot)}\n`]]);
  const listener: Listener = (_, __, changed) =>
    unmocked(() => {
      write(takeSnapshot(changed));
      const test = changed.test();
      if (test && !scope.isWithin(test)) test.own(AT_END, () => new Set()).add(restore);
    });
  const listeners = scope.get(LISTENERS) ?? scope.set(LISTENERS, new Set());
  const restore = (): void => void (listeners.has(listener) && write(takeSnapshot(scope)));
  const stop = (): void => unmocked(() => void (listeners.delete(listener) && write(REAL)));
  write(takeSnapshot(scope));
  listeners.add(listener);
  (scope.get(AT_END) ?? scope.set(AT_END, new Set())).add(stop);
  if (!scope.test()) process.once("exit", stop);
  return stop;
}

/** Makes a scope follow a file. It is read at each look at the clock, since a watcher would lag behind the next request. */
export function followClock(scope: Scope, file: string): void {
  let last: string | undefined;
  const refresh = (): undefined => {
    // Until the first test writes the file, time is real.
    const text = fs.existsSync(file) ? readText(file) : JSON.stringify(REAL);
    if (text === last) return;
    const snapshot = readShared(file, text);
    scope.set(REGION, {});
    applySnapshot(scope, snapshot);
    last = text;
  };
  fakeClock(scope, 1, "real");
  setRegion(scope, {});
  refresh();
  const handler: Handler = {
    name: "clockFile",
    slot: SCHEDULE,
    isFirst: true,
    skipsCaller: always,
    answer: refresh,
  };
  for (const target of activateKind("time")) addHandler(target, handler);
  for (const name of [...INTL_CLASSES, "Temporal.Now.timeZoneId"]) addHandlerAt(GLOBAL, name, handler);
  regionSource.refresh = (): void => unmocked(refresh);
}
