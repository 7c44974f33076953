import { unmocked } from "../../core/bypass.ts";
import { isOfClass } from "../../core/callable.ts";
import { fs, path } from "../../core/common-builtins.ts";
import { atEnd } from "../../core/ending.ts";
import { MockerError } from "../../core/error.ts";
import { shortFile } from "../../core/project.ts";
import { once } from "../../core/shared.ts";
import { writeAtomically } from "../../core/text-file.ts";
import { checkOptions, invalid } from "../../core/wording.ts";
import { collected, deprecationSettings } from "../shared.ts";
import { readBaseline, writeBaseline } from "./baseline.ts";
import { type Deprecation, keyOf, tally } from "./deprecation.ts";
import { RunFolder } from "./run-folder.ts";
import { runnerProcess } from "./runner-process.ts";
import { brokenLimits, type Limits, showGroups } from "./summary.ts";

export interface DeprecationOptions {
  /** More than this many fail the run. `total` counts self, direct and indirect ones. */
  max?: Partial<Record<"total" | "self" | "direct" | "indirect", number>>;
  /** A file of known deprecations, which then count against no limit. */
  baseline?: string;
  /** Writes this run's deprecations to `baseline`, in place of reading it. */
  writeBaseline?: boolean;
  /** Writes the summary to this file, and not to standard error. */
  logFile?: string;
  /** Shows the stack of the deprecations whose messages match. */
  stackFor?: RegExp;
}

/** The options as JSON can hold them, so that the process which reports needn't have been given them. */
export type Settings = Omit<DeprecationOptions, "stackFor"> & { stackFor?: [source: string, flags: string] };

interface Share {
  deprecationSettings: Settings;
  deprecations: Deprecation[];
}

export function configure(options: DeprecationOptions): void {
  const call = "deprecations.configure";
  checkOptions(call, options, ["max", "baseline", "writeBaseline", "logFile", "stackFor"]);
  const { stackFor, ...next } = options;
  checkOptions(call, next.max ?? {}, ["total", "self", "direct", "indirect"]);
  for (const [name, most] of Object.entries(next.max ?? {})) {
    if (most !== Infinity && !(Number.isInteger(most) && most >= 0))
      throw invalid(call, `max.${name}`, most, "Pass a whole number, zero or more.");
  }
  if (stackFor !== undefined && !isOfClass(stackFor, "RegExp"))
    throw invalid(call, "stackFor", stackFor, "Pass a RegExp.");
  for (const key of ["baseline", "logFile"] as const) {
    if (next[key] === undefined) continue;
    if (typeof next[key] !== "string" || next[key] === "")
      throw invalid(call, key, next[key], "Pass a path.");
    next[key] = path.resolve(next[key]);
  }
  if (next.max)
    next.max = Object.fromEntries(Object.entries(next.max).filter(([, most]) => most !== Infinity));
  const merged: Settings = {
    ...deprecationSettings,
    ...next,
    ...(stackFor && { stackFor: [stackFor.source, stackFor.flags] }),
  };
  if (merged.writeBaseline && !merged.baseline)
    throw invalid(call, "baseline", undefined, "writeBaseline needs the file to write.");
  if (merged.baseline && !merged.writeBaseline) readBaseline(merged.baseline);
  Object.assign(deprecationSettings, merged);
}

function withoutKnown(
  all: Deprecation[],
  { baseline, writeBaseline: writes }: Settings,
): [Deprecation[], string[]] {
  if (!baseline) return [all, []];
  if (writes) writeBaseline(baseline, all);
  const allowed = readBaseline(baseline);
  const left = all
    .map((each) => ({ ...each, count: each.count - (allowed.get(keyOf(each)) ?? 0) }))
    .filter(({ count }) => count > 0);
  const known = all.reduce((sum, each) => sum + Math.min(each.count, allowed.get(keyOf(each)) ?? 0), 0);
  return [left, known > 0 ? [`${known} known from ${shortFile(baseline)}`] : []];
}

/** Writes the summary of all shares, and returns the limits that they pass. */
function summarise(shares: Share[], title: string, prints: boolean): string[] {
  const merged: Settings = Object.assign({}, ...shares.map((share) => share.deprecationSettings));
  const all = new Map<string, Deprecation>();
  for (const each of shares.flatMap((share) => share.deprecations)) tally(all, each);
  const [left, notes] = withoutKnown([...all.values()], merged);
  const broken = brokenLimits(left, (merged.max ?? {}) as Limits);
  const lines = [...showGroups(left, merged.stackFor && new RegExp(...merged.stackFor)), ...notes];
  const text = lines.length > 0 ? `${title}\n${lines.join("\n")}\n` : "";
  if (merged.logFile) writeAtomically([[merged.logFile, text]]);
  else if (prints) fs.writeSync(2, text);
  return broken;
}

function report(folder: RunFolder<Share> | undefined, isOwner: boolean): void {
  const own: Share = { deprecationSettings, deprecations: [...collected.values()] };
  if (!isOwner) folder?.leave(own);
  if (!isOwner && folder?.hasOwner()) return;
  // If the runner's own process doesn't report, no process knows that it is the last. So each one that adds something reports
  // the total so far.
  const hasNews = isOwner || own.deprecations.some(({ group }) => group !== "expected");
  let others = folder?.others() ?? [];
  const broken = summarise(
    [own, ...others],
    isOwner || others.length === 0 ? "Deprecations" : "Deprecations so far",
    hasNews,
  );
  // Another process may have written its files, from a newer view, just before ours.
  for (let next = folder?.others() ?? []; next.length > others.length; next = folder?.others() ?? []) {
    others = next;
    summarise([own, ...others], "Deprecations", false);
  }
  if (isOwner) folder?.remove();
  if (hasNews && broken.length > 0)
    throw new MockerError(
      "DEPRECATIONS",
      "deprecations",
      broken.join(" "),
      "Mend them, or record them with { writeBaseline: true }.",
    );
}

export function reportAtEnd(): void {
  once("deprecationReport", () =>
    unmocked(() => {
      const runner = runnerProcess();
      const folder = runner && new RunFolder<Share>(runner.pid);
      const isOwner = runner?.isOwn ?? true;
      if (isOwner) folder?.takeOwnership();
      atEnd(() => unmocked(() => report(folder, isOwner)));
    }),
  );
}
