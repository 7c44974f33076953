import { unmocked, warn } from "../core/bypass.ts";
import { shortFile, toFile } from "../core/project.ts";
import { type Scope, tree } from "../core/scope.ts";
import { once } from "../core/shared.ts";
import { captureStack, toFrames } from "../core/stack.ts";
import { wrapDom } from "../interception/dom.ts";
import { openSuite } from "./lifetime.ts";
import { observer } from "./observer.ts";
import { files } from "./shared.ts";

export interface Files {
  /** The scopes above every file: the preloads', then those of the files that have no tests. */
  setup: Scope;
  /** The file that is loading or was loaded last. */
  present: Scope | undefined;
  /** A module that changed a file's state as it loaded, and that later files will find cached. */
  cachedSetter: string | undefined;
}

/** Where a runner loads many test files into one process, gives each a scope between the preloads and its tests. */
export function enterFile(file: string): Scope {
  if (files.cachedSetter) {
    const only = shortFile(files.present?.name ?? "");
    warn(
      `${files.cachedSetter} set mocks as it loaded. It loads once, so they hold for ${only} alone. Set them in a preload, or in a function that each file calls.`,
    );
    files.cachedSetter = undefined;
  }
  files.present = openSuite(files.setup, toFile(file));
  tree.ambient = files.present;
  once("cachedSetters", () => tree.changeListeners.push(noteChange));
  tree.onRunning?.();
  unmocked(wrapDom);
  observer()?.onFile(files.present);
  return files.present;
}

function noteChange(scope: Scope): void {
  if (scope !== files.present || scope.isBusy()) return;
  const frames = toFrames(captureStack(noteChange, Infinity));
  if (frames[0] && !frames.some(({ file }) => file === scope.name))
    files.cachedSetter = shortFile(frames[0].file);
}

/** Makes a file that turned out to have no tests a part of the setup of `others`, and of all later files. */
export function shareFile(file: Scope, others: Iterable<Scope>): void {
  files.setup = file;
  files.cachedSetter = undefined;
  for (const other of others) other.moveUnder(file);
}

export function setupScope(): Scope {
  return files.setup;
}
