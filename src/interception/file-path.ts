import { remocked } from "../core/bypass.ts";
import { isObject } from "../core/callable.ts";
import { path, url, util } from "../core/common-builtins.ts";
import { virtualFolder } from "./shared.ts";

/** A path argument as text, whether it came as a string, as bytes or as a file URL, from this realm or from a DOM's. */
export function pathText(value: unknown): string | undefined {
  if (typeof value === "string") return value;
  if (util.types.isUint8Array(value))
    return Buffer.from(value.buffer, value.byteOffset, value.byteLength).toString();
  if (!isObject(value) || !("href" in value)) return undefined;
  try {
    // Its getters may be the user's own code.
    return remocked(() => url.fileURLToPath(value as unknown as URL));
  } catch {
    // The real function reports a malformed URL in its own words.
    return undefined;
  }
}

export function absolutePath(value: unknown): string | undefined {
  const text = pathText(value);
  return text === undefined || text === "" ? text : path.resolve(virtualFolder.find?.() ?? "", text);
}

/** What makes two spellings of a name, or of an absolute path, the same file. */
export const keyOf = (name: string): string => (path.sep === "\\" ? name.toLowerCase() : name);
