import { path } from "../core/common-builtins.ts";
import { callReal } from "../interception/wrapper.ts";
import type { Call } from "./call.ts";

/** A path that can't exist: nothing can be made below a file. */
export const NOWHERE: string = path.join(process.execPath, "nowhere");

/** No file has this descriptor. */
export const NO_DESCRIPTOR: number = 2 ** 31 - 1;

/** Calls the real function of `node:fs` with paths or a descriptor that can't exist, so that it changes nothing. */
export function callHarmlessly({ wrapper, self, description }: Call, args: readonly unknown[]): void {
  const count = Math.max(1, description.paths.length);
  const harmless = args.map((arg, index) =>
    index >= count ? arg : typeof arg === "number" ? NO_DESCRIPTOR : NOWHERE,
  );
  callReal(wrapper, self, harmless);
}
