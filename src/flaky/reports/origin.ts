import { type Call, stackOf } from "../../calls/call.ts";
import { SHALLOW } from "../../calls/caller.ts";
import { path } from "../../core/common-builtins.ts";
import { packageOf } from "../../core/packages.ts";
import { type CallSite, type Frame, fileOf, toFrames } from "../../core/stack.ts";
import type { Kind } from "../../interception/table.ts";
import { isLoaderFile, isRunnerFile } from "../../interception/tools.ts";
import { isWithin } from "../audit/places.ts";

/** Where a call of the suite's comes from. */
export interface Origin {
  /** The nearest line of the project, from its root. Empty if there is none on the stack. */
  file: string;
  line: number;
  /** The dependency that made the call for that line. */
  via: string | undefined;
}

const DEPTH = 40;
const LOADER = /^(node:internal\/modules\/|node:module$|bun:|internal:module)/;

/** These packages read the clock and draw numbers for themselves: to schedule rendering, stamp events, or name a temporary file. */
const BOOKKEEPERS =
  /^(react|react-dom|scheduler|@testing-library\/.*|tempy|tmp|tmp-promise|temp|temp-write|unique-filename|write-file-atomic)$/;
/** The packages that those use for it. A test may also call these directly, and that call counts. */
const THEIR_TOOLS = /^(jsdom|happy-dom|unique-string|crypto-random-string|unique-slug)$/;
/** A call that one of these makes directly never counts, whichever code has called the framework. */
const FRAMEWORKS = /^(vue|@vue\/(runtime-\w+|test-utils)|react-dom|scheduler)$/;
export const DOM: RegExp = /^(jsdom|happy-dom)$/;
/** The files through which a DOM hands its caller a time or a random value. */
const DOM_READERS = /(Performance|Crypto|File)[^\\/]*$/;

/** A frame, and what it is to the project. */
interface Level extends Frame {
  isOwn: boolean;
  /** The frame is the runner's or a loader's. A call with such a frame above the project's is not a test's. */
  isMachinery: boolean;
  package: string | undefined;
}

/** A loop may read the clock very many times, and mapping a frame costs more than the call. */
const levels: Map<string, Level | undefined> = new Map();

function levelOf(site: CallSite, root: string): Level | undefined {
  const key = `${site.getLineNumber()}:${site.getColumnNumber()}:${fileOf(site)}`;
  if (levels.has(key)) return levels.get(key);
  const [frame] = toFrames([site]);
  const file = frame?.file ?? "";
  const [isMachinery, name] = [
    LOADER.test(file) || isRunnerFile(file) || isLoaderFile(file),
    packageOf(file),
  ];
  const isOwn = isWithin(file, root) && name === undefined && !isMachinery;
  const shown = isOwn ? path.relative(root, file).replaceAll(path.sep, "/") : file;
  levels.set(key, frame && { ...frame, file: shown, isOwn, isMachinery, package: name });
  return levels.get(key);
}

/** The frames above the nearest one of the project's, and that one. */
function framesOf(call: Call, root: string, depth: number): [between: Level[], own?: Level] {
  const between: Level[] = [];
  for (const site of stackOf(call, depth)) {
    const level = levelOf(site, root);
    if (level?.isOwn) return [between, level];
    if (level) between.push(level);
  }
  return depth < DEPTH ? framesOf(call, root, DEPTH) : [between];
}

function isBookkeeping(call: Call, kind: Kind | undefined, between: readonly Level[], own?: Level): boolean {
  if (kind !== "time" && kind !== "random") return false;
  const frames = between.filter((level) => level.package);
  const packages = frames.map((level) => level.package as string);
  // It stamps its queue of retries, whichever package has called it.
  if (kind === "time" && packages[0] === "graceful-fs") return true;
  if (FRAMEWORKS.test(packages[0] ?? "")) return true;
  if (DOM.test(packages[0] ?? "")) {
    const isAsked =
      call.description.base.startsWith("set") || frames.some(({ file }) => DOM_READERS.test(file));
    if (!isAsked || (!own && packages.every((name) => DOM.test(name)))) return true;
  }
  return (
    BOOKKEEPERS.test(packages.at(-1) ?? "") &&
    packages.every((name) => BOOKKEEPERS.test(name) || THEIR_TOOLS.test(name))
  );
}

/** Undefined for what a runner, a loader, a DOM or a framework does for itself. */
export function originOf(call: Call, kind: Kind | undefined, root: string): Origin | undefined {
  const [between, own] = framesOf(call, root, SHALLOW);
  if (between.some(({ isMachinery }) => isMachinery) || isBookkeeping(call, kind, between, own))
    return undefined;
  return { file: own?.file ?? "", line: own?.line ?? 0, via: between.findLast((at) => at.package)?.package };
}
