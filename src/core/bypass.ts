import { lazy, nodeModule } from "./builtins.ts";
import { MockerError, SEE_HELP } from "./error.ts";
import { hasOwnFolder, ownFileName, ownFolder, ownPath } from "./stack.ts";
import { bypass } from "./state.ts";

/** Runs synchronous code of our own, with no mock applied and no call traced. */
export function unmocked<T>(fn: () => T): T {
  bypass.depth++;
  try {
    return fn();
  } finally {
    bypass.depth--;
  }
}

/** From inside `unmocked`, runs the user's own code with mocks in force again. */
export function remocked<T>(fn: () => T): T {
  const { depth } = bypass;
  bypass.depth = 0;
  try {
    return fn();
  } finally {
    bypass.depth = depth;
  }
}

/** Loads one of the package's dependencies at first use, so that no one pays for it at start-up. */
export function dependency<T>(name: string): T {
  return unmocked(() => nodeModule.createRequire(ownFolder)(name) as T);
}

/** Throws where a file of ours is needed, and a bundler has left it behind. */
export function refuseBundle(file: string): void {
  if (hasOwnFolder()) return;
  const what = "internal-mocker/register";
  const reason = `${what} is part of a bundle, and so can't load its file ${file}.`;
  throw new MockerError("UNSUPPORTED", what, reason, "Leave the package out of the bundle.");
}

/** Loads a part of this package in the same way. The build must list it among the files that are loaded by name. */
export function ownPart<T>(name: string): T {
  refuseBundle(ownFileName(name));
  return dependency(ownPath + ownFileName(name));
}

/** Writes straight to standard error: test runners capture `console`, and `process.emitWarning` can be muted. */
export function warn(message: string): void {
  unmocked(() => lazy.fs.writeSync(2, `internal-mocker: ${message} ${SEE_HELP}\n`));
}
