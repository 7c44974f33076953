import { lazy } from "./builtins.ts";
import { unmocked } from "./bypass.ts";
import { MockerError } from "./error.ts";
import { toFile } from "./project.ts";
import { interception } from "./state.ts";

/**
 * Runs code that reads the disk, or only `file`. Undefined means that nothing is there, or that we have no permission to read.
 */
export function tryReading<T>(fn: () => T, file?: string): T | undefined {
  try {
    return interception.host?.mayRead?.(file) === false ? undefined : fn();
  } catch (error) {
    if (error instanceof MockerError && error.code === "UNSUPPORTED") throw error;
    return undefined;
  }
}

export const SCRIPT: RegExp = /\.[cm]?[jt]sx?$/;

/** A URL without what loaders and fresh copies add to it. */
export const plainUrl = (url: string): string =>
  url.includes("?") || url.includes("#") ? (url.split(/[?#]/, 1)[0] as string) : url;

/** Whether a preload is named by its path or its URL. */
export const isPathOrUrl = (name: string): boolean =>
  name[0] === "." || name[0] === "/" || name[1] === ":" || name.startsWith("file:");

/** A runner asks for the same files again in each test file. */
const urls: Map<string, string> = new Map();

export function urlOf(file: string): string {
  const url = urls.get(file) ?? lazy.url.pathToFileURL(file).href;
  if (lazy.path.isAbsolute(file)) urls.set(file, url);
  return url;
}

/**
 * A module's URL as `urlOf` spells it, with nothing added. Deno leaves some characters as they are, such as those of
 * `routes/[id]/`.
 */
export function fileUrl(url: string): string {
  const plain = plainUrl(url);
  return plain.startsWith("file:") && /[^\w/:.@+-]/.test(plain) ? urlOf(toFile(plain)) : plain;
}

/** The text of a file, by its path or its URL. */
export function readSource(file: string): string | undefined {
  const path = toFile(file);
  return unmocked(() => tryReading(() => lazy.fs.readFileSync(path, "utf8"), path));
}

/** A path with its links followed, or as it is if nothing is there. */
export const realPath = (file: string): string => tryReading(() => lazy.fs.realpathSync(file)) ?? file;

export function isFile(file: string): boolean {
  return tryReading(() => lazy.fs.statSync(file, { throwIfNoEntry: false })?.isFile()) ?? false;
}
