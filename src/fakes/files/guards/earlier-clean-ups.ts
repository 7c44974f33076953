import { activateKind } from "../../../api/prepare.ts";
import type { Below, Call } from "../../../calls/call.ts";
import { addHandler, fakeFor } from "../../../calls/handler.ts";
import { unmocked, warn } from "../../../core/bypass.ts";
import { path } from "../../../core/common-builtins.ts";
import { shortFile } from "../../../core/project.ts";
import { tryReading } from "../../../core/real-files.ts";
import { Scope, type Slot, tree } from "../../../core/scope.ts";
import { once } from "../../../core/shared.ts";
import { keyOf, pathText } from "../../../interception/file-path.ts";
import { changedPaths, overlays, replacedPaths } from "../../shared.ts";
import { type Change, Disk } from "../disk/disk.ts";
import { real } from "../disk/real.ts";
import { Session } from "../session.ts";
import { FILES, isUnderOverlay } from "../state.ts";
import { beforeEnd, beforeSignals } from "./process-end.ts";

// A package may add its `exit` listener as it loads, and there remove what it has since made under an overlay.
// That listener belongs to no test, and others like it must reach the disk. So the path decides.

/** Set as the process ends. This overlay then takes the calls on paths that any overlay has changed. */
const LAST_OVERLAY: Slot<Scope> = { key: "lastOverlay", copy: (scope) => scope };

/** Signals are followed only from a test's end on, since it may count their listeners. */
const HAS_CHANGES: Slot<true> = {
  key: "hasChanges",
  copy: () => true,
  dispose: () => beforeSignals(beginEnding),
};

/** These only read their first path. */
const COPIES = /^(copyFile|cp|link|symlink)$/;

/** Who made what the disk has at a path, if it has anything. */
function makerOf(file: string): "this process" | "another" | undefined {
  const made = tryReading(() => real.lstatSync(file).birthtimeMs);
  if (made === undefined) return undefined;
  return made > Date.now() - process.uptime() * 1000 ? "this process" : "another";
}

function isInReplaced(key: string): boolean {
  const above = path.dirname(key);
  return above !== key && (replacedPaths.has(above) || isInReplaced(above));
}

/** What this process has really made, such as a temporary folder, it may remove. */
function isSpared(file: string): boolean {
  if (changedPaths.has(keyOf(file))) return makerOf(file) !== "this process";
  return isInReplaced(keyOf(file)) && makerOf(file) === "another";
}

function warnOfKept(file: string, why: string): void {
  once(`kept ${file}`, () =>
    warn(
      `${shortFile(file)} stays as it is on the disk: ${why}. Inside MockerState.real(), that change would reach it.`,
    ),
  );
}

/** A listener has changed a path in memory as the process ends. Says what the disk keeps, and leaves it no stray file. */
function settleLateChange(scope: Scope, file: string): void {
  const listener = "a listener for the end of the process";
  const isOwn = makerOf(file) === "this process";
  if (scope.find(LAST_OVERLAY) !== scope) {
    if (isOwn) warnOfKept(file, `${listener} changed it under files.overlay()`);
  } else if (isSpared(file))
    warnOfKept(file, `a test changed it under files.overlay(), and then ${listener} did`);
  // An atomic write has moved its temporary file onto a spared path.
  else if (isOwn && !new Session(scope, "rename").find(file, false).place.node)
    tryReading(() => real.unlinkSync(file));
}

function answer(call: Call): Below | undefined {
  if (isUnderOverlay(call.scope) || call.scope.isBusy()) return undefined;
  const scope = call.scope.find(LAST_OVERLAY) as Scope;
  const session = new Session(scope, call.wrapper.target.name);
  const { base, paths } = call.description;
  const isForOverlay = paths.slice(COPIES.test(base) ? 1 : 0).some((index) => {
    const text = pathText(call.args[index]);
    const file = text && tryReading(() => session.find(text, false).place.path);
    return file && isSpared(file);
  });
  return isForOverlay ? fakeFor({ ...call, scope }) : undefined;
}

function beginEnding(): void {
  const root = tree.ambient.root();
  if (root.get(LAST_OVERLAY)) return;
  root.set(LAST_OVERLAY, new Scope("scope", root)).set(FILES, Object.assign(new Disk(), { isOverlay: true }));
  for (const target of unmocked(() => activateKind("fs")))
    addHandler(target, { name: "earlier clean-ups", slot: LAST_OVERLAY, answer });
}

function noteChange(scope: Scope, [kind, file]: Change): void {
  if (scope.find(LAST_OVERLAY) && !scope.root().isBusy()) {
    settleLateChange(scope, file);
    return;
  }
  if (changedPaths.size === 0) beforeEnd(beginEnding);
  const owner = scope.test() ?? scope;
  // The end of a plain scope isn't known.
  if (owner.kind === "scope") beforeSignals(beginEnding);
  else owner.own(HAS_CHANGES, () => true);
  if (kind === "rename") replacedPaths.add(keyOf(file));
  for (let at = keyOf(file); !changedPaths.has(at); at = path.dirname(at)) changedPaths.add(at);
}

/** Keeps the listeners that began outside any overlay from changing, on the disk, what has changed under one. */
export function guardEarlierCleanUps(): void {
  overlays.onChange ??= noteChange;
}
