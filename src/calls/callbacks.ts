import type { Call } from "../../../calls/call.ts";
import { type Callable, isCallable } from "../../../core/callable.ts";
import { callReal } from "../../../interception/wrapper.ts";
import { NO_DESCRIPTOR } from "../handles/open-files.ts";
import { NOWHERE } from "./arguments.ts";

/** The functions whose first two arguments are paths. */
export const TWO_PATHS: ReadonlySet<string> = new Set(["copyFile", "cp", "link", "rename", "symlink"]);

/** Calls the real function with paths or a descriptor that can't exist, so that it changes nothing. */
function callHarmlessly({ wrapper, self, description }: Call, args: readonly unknown[]): void {
  const count = TWO_PATHS.has(description.base) ? 2 : 1;
  const harmless = args.map((arg, index) =>
    index >= count ? arg : typeof arg === "number" ? NO_DESCRIPTOR : NOWHERE,
  );
  callReal(wrapper, self, harmless);
}

/**
 * A promisifying wrapper may add its callback after the caller's. Which of them is called differs between
 * functions and between runtimes, so the real function is asked. The result waits for its answer.
 */
function runtimesChoice(call: Call): Callable {
  let chosen: Callable | undefined;
  let result: unknown[] | undefined;
  const deliver = (): unknown => chosen && result && chosen(...result);
  const marker = (callback: Callable) => (): void => {
    chosen = callback;
    deliver();
  };
  callHarmlessly(
    call,
    call.args.map((arg) => (isCallable(arg) ? marker(arg) : arg)),
  );
  return (...values) => {
    result = values;
    deliver();
  };
}

/** The callback to report to. Throws what the real function throws for a missing one; `close` needs none. */
export function callbackFor(call: Call): Callable {
  const { args, description } = call;
  const [callback, another] = args.filter(isCallable);
  if (another) return runtimesChoice(call);
  if (callback) return callback;
  if (description.base !== "close" || args[1] !== undefined) callHarmlessly(call, args);
  return () => {};
}
