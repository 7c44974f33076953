import { lazy, nodeModule } from "./builtins.ts";
import { shortFile, toFile } from "./project.ts";
import { runtimeName } from "./runtime.ts";
import { ownFolders, sourceMaps } from "./state.ts";

export type CallSite = NodeJS.CallSite;

/** One level of a caller's stack, at its position in the source. */
export interface Frame {
  file: string;
  line: number;
  column: number;
  /** `name` or `Class.method`; undefined for an anonymous function or a file's top level. */
  function: string | undefined;
}

const [thisUrl = ""] = import.meta.url.split("?");
// A bundler may have put this code into a file of the user's. That file's folder must not count as ours.
const thisName: string | undefined = ["/core/stack.ts", "/lib/interception.js"].find((name) =>
  thisUrl.endsWith(name),
);
const thisFolder: string | undefined = thisName && thisUrl.slice(0, 1 - thisName.length);

function asPath(folder: string): string {
  const path = decodeURIComponent(folder);
  const hasDrive = path[7] === "/" && path[9] === ":";
  return path.startsWith("file://") ? path.slice(hasDrive ? 8 : 7) : path;
}

if (thisFolder) ownFolders.push(thisFolder, asPath(thisFolder));

/** The URL of the user's file that a bundler has put this code into, if one has. */
export const bundleUrl: string | undefined = thisFolder ? undefined : thisUrl;

/** The package's `dist` folder, or `src` in a checkout, as a URL. */
export const ownFolder: string = thisFolder ?? ownFolders[0] ?? new URL(".", import.meta.url).href;

/** The same as a path, with no need to load `node:url`. */
export const ownPath: string = asPath(ownFolder);

/** The file of a module, below that folder. The build keeps the path of each module that is loaded by its name. */
export const ownFileName = (name: string): string =>
  `${name}.${thisUrl.endsWith("/core/stack.ts") ? "ts" : "js"}`;

/** Whether some loaded copy of the package lies in its own folder, beside the parts that load later. */
export const hasOwnFolder = (): boolean => ownFolders.length > 0;

export function isOwnFile(file: string): boolean {
  const name = file.includes("\\") ? file.replaceAll("\\", "/") : file;
  return ownFolders.some((folder) => name.startsWith(folder));
}

const keepSites = (_: Error, sites: CallSite[]): CallSite[] => sites;

/**
 * A stack that the engine has noted, and not yet turned into frames, which costs as much again. If it is an error,
 * its first frame is that of the function which made it, and doesn't count.
 */
export interface HeldStack {
  stack?: unknown;
}

/** Notes the stack below `top`. */
export function holdStack(top: (...args: never[]) => unknown, limit: number): HeldStack {
  const { prepareStackTrace, stackTraceLimit } = Error;
  const held: HeldStack = {};
  // Some engines prepare a stack at once, and others when it is read.
  Error.prepareStackTrace = keepSites;
  Error.stackTraceLimit = limit;
  Error.captureStackTrace(held, top);
  Error.prepareStackTrace = prepareStackTrace;
  Error.stackTraceLimit = stackTraceLimit;
  return held;
}

export function readStack(held: HeldStack): CallSite[] {
  const { prepareStackTrace } = Error;
  Error.prepareStackTrace = keepSites;
  const sites = held.stack;
  Error.prepareStackTrace = prepareStackTrace;
  if (!Array.isArray(sites)) return [];
  return held instanceof Error ? sites.slice(1) : sites;
}

/** Whether the engine prepares a stack only when it is read. */
export function preparesLate(): boolean {
  const held: HeldStack = {};
  Error.captureStackTrace(held);
  return readStack(held).length > 0;
}

/** The raw frames below `top`. Nothing is formatted until someone reads them. */
export function captureStack(top: (...args: never[]) => unknown, limit: number): CallSite[] {
  return readStack(holdStack(top, limit));
}

/** The site's file or module name; empty for native code. */
export function fileOf(site: CallSite): string {
  const file = site.getFileName();
  return !file || file === "[unknown]" || file === "[native code]" || file === "native" ? "" : file;
}

export function functionOf(site: CallSite): string | undefined {
  const name = site.getFunctionName() || site.getMethodName() || undefined;
  if (name === undefined || name.includes(".") || site.isConstructor()) return name;
  // Node 20 gives a static method's class only in the frame's text.
  const type =
    site.getTypeName() === "Function" ? /^(?:async )?([\w$]+)\./.exec(String(site))?.[1] : site.getTypeName();
  return type && !["Object", "Function", "Module", "undefined"].includes(type) ? `${type}.${name}` : name;
}

function toFrame(site: CallSite): Frame {
  const file = fileOf(site);
  const line = site.getLineNumber() ?? 0;
  const column = site.getColumnNumber() ?? 0;
  const frame = { file: toFile(file), line, column, function: functionOf(site) };
  // Node hands out positions in the compiled code; Deno and Bun have mapped them already.
  const inMemory = sourceMaps.find?.(file);
  const map = inMemory ?? (runtimeName === "node" ? nodeModule.findSourceMap?.(file) : undefined);
  const entry = map?.findEntry(line - 1, column - 1);
  if (!entry || !("originalSource" in entry) || !entry.originalSource) return frame;
  const source = inMemory ? frame.file : toFile(entry.originalSource);
  return { ...frame, file: source, line: entry.originalLine + 1, column: entry.originalColumn + 1 };
}

/** The frames that a user can open, or that belong to the runtime: not ours, and not native code. */
export function toFrames(sites: readonly CallSite[]): Frame[] {
  return sites.filter((site) => fileOf(site) !== "" && !isOwnFile(fileOf(site))).map(toFrame);
}

/** `file:line:column` of the first frame that is in a file. */
export function showPlace(frames: readonly Frame[]): string {
  const frame = frames.find(({ file }) => lazy.path.isAbsolute(file)) ?? frames[0];
  return frame ? `${shortFile(frame.file)}:${frame.line}:${frame.column}` : "an unknown place";
}
