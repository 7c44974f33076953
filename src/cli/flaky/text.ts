import { counted } from "../../core/wording.ts";
import type { Failure } from "../../flaky/reports/report.ts";
import { firstFew, showTest } from "../../flaky/runs/wording.ts";
import { CAUSES } from "../../flaky/search/causes.ts";
import type { Finding } from "../../flaky/search/findings.ts";
import type { Result } from "../../flaky/search/search.ts";
import { showDuration } from "./progress.ts";

function showPlaced(failure: Failure): string {
  const { file, name, line } = failure;
  const place = file && line ? `${file}:${line}` : file;
  return name && file ? `${showTest(failure)} (${place})` : showTest({ file: place, name });
}

export function errorOf({ error, timedOut }: Failure): string {
  return (
    error ?? (timedOut ? "It ran out of time" : "The runner gave none; the command below shows its output")
  );
}

function listed(failures: readonly Failure[], label: string): string[] {
  return firstFew(failures.map(showPlaced)).map((line) => `  ${label}${line}`);
}

/** What a finding says of each of its tests. */
export function verdictOf({ cause, with: { failures, runs }, without }: Finding): string {
  if (cause === "unknown") return `is flaky by itself: ${failures} of ${runs} runs`;
  return `fails ${CAUSES[cause].when}: ${failures} of ${runs} runs, and ${without?.failures} of ${without?.runs} without`;
}

export function showFinding(finding: Finding, failures: readonly Failure[] = finding.failures): string {
  const [first, ...others] = failures as [Failure, ...Failure[]];
  return [
    `${showPlaced(first)} ${verdictOf(finding)}`,
    ...listed(others, "so does  "),
    `  because  ${finding.because}`,
    `  error    ${errorOf(first)}`,
    `  repeat   ${finding.repeat}`,
    `  to mend  ${finding.mend}`,
  ].join("\n");
}

export function showResult(result: Result, milliseconds: number): string {
  const { findings, broken, suiteOutput, runs, confirmingRuns, tried, skipped, notTried, notes } = result;
  const isBroken = broken.length > 0 && findings.length === 0;
  const found = findings.length > 0 ? counted(findings.length, "finding") : "No flaky test";
  const confirming = confirmingRuns > 0 ? `, and ${confirmingRuns} more to follow failures up` : "";
  const summary = [
    `${isBroken ? "The suite fails anyway. " : ""}${found} in ${runs} runs${confirming} (${showDuration(milliseconds)}).`,
    ...(tried.length > 0 ? [`Tried: ${tried.join(", ")}.`] : []),
    ...(skipped.length > 0
      ? [`Skipped, since the suite wasn't seen to depend on them: ${skipped.join(", ")}.`]
      : []),
    ...notTried.map(({ cause, reason }) => `Not tried: ${cause}, since ${reason}.`),
    ...notes,
  ];
  return [
    ...(isBroken ? [suiteOutput] : []),
    ...findings.map((finding) => showFinding(finding)),
    ...(broken.length > 0
      ? [["These fail in every run, which may hide other failures:", ...listed(broken, "")].join("\n")]
      : []),
    summary.join("\n"),
  ].join("\n\n");
}
