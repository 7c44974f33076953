import { lazy } from "../core/builtins.ts";
import type { Callable } from "../core/callable.ts";
import { type CallSite, captureStack, fileOf, isOwnFile } from "../core/stack.ts";

function isUsers(site: CallSite): boolean {
  const file = fileOf(site);
  return file !== "" && !isOwnFile(file);
}

/** Where the user called one of the runner's functions that we have hooked. With its stand-in, one frame is mostly enough. */
export function userSite(standIn?: Callable): CallSite | undefined {
  return (standIn && captureStack(standIn, 1).find(isUsers)) ?? captureStack(userSite, 8).find(isUsers);
}

/** Whether the runtime's own `node:test`, which is hooked already, is registering with its native runner. */
export function isRuntimeSite(site: CallSite | undefined): boolean {
  return site !== undefined && /^(node|ext):/.test(fileOf(site));
}

const CALL = "return call()";

/**
 * Calls `fn` from a frame that has the user's position. Runners take a test's location from their
 * caller's frame, and would otherwise report every failure in a file of ours.
 */
export function callFrom(
  filename: string,
  site: CallSite,
  fn: Callable,
  self: unknown,
  args: unknown[],
): unknown {
  const trampoline = lazy.vm.compileFunction(CALL, ["call"], {
    filename,
    lineOffset: (site.getLineNumber() ?? 1) - 1,
    columnOffset: (site.getColumnNumber() ?? 1) - 1 - CALL.indexOf("call"),
  });
  return trampoline(fn.bind(self, ...args));
}
