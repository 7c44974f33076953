import { path, url } from "../core/common-builtins.ts";

/** A path argument as text, whether it came as a string, as bytes or as a file URL. */
export function pathText(value: unknown): string | undefined {
  if (typeof value === "string") return value;
  if (value instanceof Uint8Array) return Buffer.from(value).toString();
  if (!(value instanceof URL) || value.protocol !== "file:") return undefined;
  try {
    return url.fileURLToPath(value);
  } catch {
    // The real function reports a malformed URL in its own words.
    return undefined;
  }
}

export function absolutePath(value: unknown): string | undefined {
  const text = pathText(value);
  return text === undefined || text === "" ? text : path.resolve(text);
}
