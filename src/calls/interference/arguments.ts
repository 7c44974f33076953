import { unmocked } from "../../core/bypass.ts";
import { isCallable, isOfClass, isPlainObject } from "../../core/callable.ts";
import { pathText } from "../../interception/file-path.ts";
import type { Call } from "../call.ts";
import { NOWHERE } from "../nowhere.ts";

/** No process has this many descriptors. */
const NO_DESCRIPTOR: number = 2 ** 30;

/** Whether a function of `node:fs` throws at once for these arguments. It is asked, with a file that can't exist. */
function throwsForFiles({ wrapper, description, args }: Call): boolean {
  const places = description.paths.length > 0 ? description.paths : [0];
  const standIn = (arg: unknown): unknown => {
    if (Number.isInteger(arg) && (arg as number) >= 0 && (arg as number) < NO_DESCRIPTOR)
      return NO_DESCRIPTOR;
    return description.paths.length > 0 && pathText(arg)?.includes("\0") === false ? NOWHERE : undefined;
  };
  const tried = args.map((arg, index) => (places.includes(index) ? standIn(arg) : arg));
  if (places.some((index) => tried[index] === undefined)) return true;
  // Options that hold code are the user's to run, once.
  if (tried.some((arg) => isPlainObject(arg) && Object.values(arg).some(isCallable))) return false;
  try {
    Reflect.apply(
      wrapper.original,
      undefined,
      tried.with(-1, (): void => {}),
    );
    return false;
  } catch (error) {
    return /^(Type|Range)Error$/.test((error as Error).name);
  }
}

/**
 * Whether a call that reports through a callback can start later. One that would throw at once can't, since the
 * throw would then reach no caller.
 */
export function mayStartLater(call: Call): boolean {
  const { module } = call.wrapper.target;
  if (module === "node:fs") return !unmocked(() => throwsForFiles(call));
  return !module.startsWith("node:");
}

/** The real function reads its options at once, and the caller may change them afterwards. */
export function settledArguments(args: readonly unknown[]): unknown[] {
  const copy = (arg: unknown, depth: number, key?: string): unknown => {
    if (isOfClass(arg, "URL")) return new (arg.constructor as typeof URL)(arg.href);
    // Only `fetch` has a body, and it copies that at once.
    if (key === "body" && ArrayBuffer.isView(arg))
      return new Uint8Array(arg.buffer, arg.byteOffset, arg.byteLength).slice();
    if (Object.prototype.toString.call(arg) === "[object URLSearchParams]")
      return new URLSearchParams(arg as URLSearchParams);
    if (Array.isArray(arg)) return [...arg];
    if (Object.prototype.toString.call(arg) === "[object Headers]") return new Headers(arg as Headers);
    if (!isPlainObject(arg) || depth === 0) return arg;
    return Object.assign(
      Object.create(Object.getPrototypeOf(arg)),
      arg,
      Object.fromEntries(Object.entries(arg).map(([name, each]) => [name, copy(each, depth - 1, name)])),
    );
  };
  return args.map((arg) => copy(arg, 2));
}
