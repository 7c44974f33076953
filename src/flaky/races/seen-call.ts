import { type Call, stackOf } from "../../calls/call.ts";
import { fileBehind } from "../../calls/interference/file-objects.ts";
import { isObject } from "../../core/callable.ts";
import { path, URL } from "../../core/common-builtins.ts";
import { toFrames } from "../../core/stack.ts";
import { absolutePath } from "../../interception/file-path.ts";
import { isWithin, temporaryFolders } from "../audit/places.ts";
import type { SeenCall } from "../reports/report.ts";

/** These only pass a call on, and are never where a race is written. */
const PASSING = /node_modules[\\/](graceful-fs|universalify|pify|mz|thenify)[\\/]/;

const slashed = (file: string): string => file.replaceAll(path.sep, "/");

let temporary: string[] | undefined;

/** A path without what differs between runs: a temporary folder's own name, and long numbers. */
function steadyPath(file: string, root: string): string {
  temporary ??= temporaryFolders().sort((a, b) => b.length - a.length);
  const folder = [root, ...temporary]
    .sort((a, b) => b.length - a.length)
    .find((each) => isWithin(file, each));
  const inner = slashed(folder ? path.relative(folder, file) : file);
  const named =
    folder === undefined || folder === root ? inner || "." : `<tmp>/${inner.replace(/^[^/]*(\/|$)/, "")}`;
  return named.replace(/[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}|[\da-f]{8,}|\d{4,}/g, "*");
}

/** The files that a call is about. */
export function filesOf(call: Call): string[] {
  const { description, args } = call;
  const given =
    description.kind === "fs" ? description.paths.map((index) => args[index]) : [fileBehind(call)];
  return given.flatMap((file) => absolutePath(file) ?? []);
}

/** Never a query, a password or a command's arguments, where secrets are. */
function subjectOf(call: Call, root: string): string {
  const [first] = call.args;
  const { module, name } = call.wrapper.target;
  if (call.description.kind === "fs")
    return (
      filesOf(call)
        .map((file) => steadyPath(file, root))
        .at(-1) ?? ""
    );
  if (call.description.kind === "dns") return typeof first === "string" ? first : "";
  if (module === "node:child_process")
    return path.basename(
      String(first)
        .split(/\s+/)
        .find((word) => !word.includes("=")) ?? "",
    );
  const address = name !== "fetch" ? "" : String(isObject(first) && "url" in first ? first.url : first);
  const url = URL.canParse(address) ? new URL(address) : undefined;
  return url && /^https?:$/.test(url.protocol) ? url.hostname + steadyPath(url.pathname, "\0") : "";
}

export function seenCall(call: Call, root: string): SeenCall {
  const { module, name } = call.wrapper.target;
  const frames = toFrames(stackOf(call, 8)).filter(({ file }) => path.isAbsolute(file));
  const frame = frames.find(({ file }) => !PASSING.test(file)) ?? frames[0];
  const place = frame
    ? `${slashed(path.relative(root, frame.file)).replace(/.*\/(?=node_modules\/)/, "")}:${frame.line}`
    : "";
  return { module, name, subject: subjectOf(call, root), place };
}
