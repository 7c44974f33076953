import { activateKind } from "../../api/prepare.ts";
import type { Below, Call } from "../../calls/call.ts";
import { addHandler, fakeFor } from "../../calls/handler.ts";
import { unmocked, warn } from "../../core/bypass.ts";
import { path } from "../../core/common-builtins.ts";
import { shortFile } from "../../core/project.ts";
import { Scope, type Slot, tree } from "../../core/scope.ts";
import { once, shared } from "../../core/shared.ts";
import { keyOf, pathText } from "../../interception/file-path.ts";
import { look } from "../../interception/graph/packages.ts";
import { Disk } from "./disk.ts";
import { real } from "./real.ts";
import { Session } from "./session.ts";
import { FILES, isUnderOverlay, overlays } from "./state.ts";

// A package may add its `exit` listener as it loads, and there remove what it has since made under an overlay.
// That listener belongs to no test, and others like it must reach the disk. So the path decides.

/** The paths that have changed under some overlay, and the folders above them. */
const overlaid: Set<string> = shared("overlaid", () => new Set());

/** Set as the process ends. It is the overlay that takes the calls on those paths. */
const LAST_OVERLAY: Slot<Scope> = { key: "lastOverlay", copy: (scope) => scope };

function noteChange(scope: Scope, file: string): void {
  if (scope.find(LAST_OVERLAY) === scope) {
    once(`spared ${file}`, () =>
      warn(
        `${shortFile(file)} stays as it is on the disk. A test changed it under files.overlay(), and then a listener for the end of the process did. If that is meant for the disk, call it inside MockerState.real().`,
      ),
    );
    return;
  }
  for (let at = keyOf(file); !overlaid.has(at); at = path.dirname(at)) overlaid.add(at);
}

/** What this process has really made, such as a temporary folder, it may remove. */
function isFromThisProcess(file: string): boolean {
  const made = look(() => real.lstatSync(file).birthtimeMs) ?? 0;
  return made > Date.now() - process.uptime() * 1000;
}

function answer(call: Call): Below | undefined {
  if (isUnderOverlay(call.scope) || call.scope.isBusy()) return undefined;
  const scope = call.scope.find(LAST_OVERLAY) as Scope;
  const session = new Session(scope, call.wrapper.target.name);
  const isOverlaid = (index: number): boolean => {
    const text = pathText(call.args[index]);
    const file = text && look(() => session.find(text, false).place.path);
    return file ? overlaid.has(keyOf(file)) && !isFromThisProcess(file) : false;
  };
  return call.description.paths.some(isOverlaid) ? fakeFor({ ...call, scope }) : undefined;
}

function beginEnding(): void {
  const root = tree.ambient.root();
  if (root.get(LAST_OVERLAY)) return;
  root.set(LAST_OVERLAY, new Scope("scope", root)).set(FILES, Object.assign(new Disk(), { isOverlay: true }));
  for (const target of unmocked(() => activateKind("fs")))
    addHandler(target, { name: "earlier clean-ups", slot: LAST_OVERLAY, answer });
}

/** Keeps the listeners that began outside any overlay from changing, on the disk, what has changed under one. */
export function guardEarlierCleanUps(): void {
  overlays.onChange ??= (scope, file): void => {
    if (overlaid.size === 0) {
      process.prependListener("beforeExit", beginEnding).prependListener("exit", beginEnding);
      // A capturing listener comes before the others.
      if ("onunload" in globalThis)
        for (const event of ["beforeunload", "unload"]) globalThis.addEventListener(event, beginEnding, true);
    }
    noteChange(scope, file);
  };
}
