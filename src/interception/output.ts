import type { Callable } from "../core/callable.ts";
import { userGlobal } from "../core/realm.ts";
import { builtin } from "../core/state.ts";
import { remember, replace, targetNamed, wrapAt, wrapperAt } from "./registry.ts";
import { createWrapper } from "./wrapper.ts";

const CONSOLE = "node:console";

/** `trace` isn't among them, since it would print its wrapper's frame. */
export const CONSOLE_METHODS: readonly string[] = [
  ..."assert clear count countReset debug dir dirxml error group".split(" "),
  ..."groupCollapsed groupEnd info log table time timeEnd timeLog warn".split(" "),
];

export function wrapConsole(owner: object = console, keys: readonly string[] = CONSOLE_METHODS): void {
  for (const key of keys) if (!wrapperAt(owner, key)) wrapAt(owner, key, [CONSOLE, key]);
}

/** The standard streams are made at their first use, which takes milliseconds. So this waits until a test names them. */
export function wrapStreams(): void {
  for (const name of ["stdout", "stderr"] as const) {
    const owner = process[name];
    if (wrapperAt(owner, "write")) continue;
    // The two may share one function, but they are still two targets.
    const target = targetNamed("node:process", `${name}.write`);
    const wrapper = createWrapper({
      target,
      original: owner.write as Callable,
      owner,
      key: "write",
      reach: "shared",
    });
    if (replace(owner, "write", wrapper.standIn)) remember(owner, "write", wrapper);
  }
}

export const STREAM_WRITE: RegExp = /^(process\.)?std(out|err)\.write$/;

/** Wraps a function that writes output, if these names lead to one. None needs declaring. */
export function wrapOutput(module: string, name: string): void {
  if (STREAM_WRITE.test(name)) wrapStreams();
  const key = module === CONSOLE ? name : /^console\.(.*)/.exec(name)?.[1];
  // A runner or a DOM may have put a console of its own in the global's place.
  if (key && /^[a-z]\w*$/.test(key))
    for (const owner of [userGlobal().console, builtin<object>(CONSOLE)]) wrapConsole(owner, [key]);
}
