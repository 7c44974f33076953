import { CAUSES, type Cause, causeOf, type Pin, pinOf } from "../flaky/audit/pins.ts";
import { addFinding, type Finding } from "../flaky/reports/report.ts";
import { checkCommand, runSuite } from "../flaky/runs/suite.ts";
import type { Command } from "./command.ts";

/** The findings of one cause, made by the project itself or through one package. */
interface Group {
  cause: Cause;
  via: string | undefined;
  findings: Finding[];
  pin: Pin;
}

function groupsOf(findings: readonly Finding[]): Group[] {
  const packages = [undefined, ...[...new Set(findings.flatMap(({ via }) => via ?? []))].sort()];
  return packages.flatMap((via) =>
    (Object.keys(CAUSES) as Cause[]).flatMap((cause) => {
      const own = findings.filter((finding) => finding.via === via && causeOf(finding) === cause);
      return own.length > 0 ? [{ cause, via, findings: own, pin: pinOf(cause, own) }] : [];
    }),
  );
}

function showFinding({ file, line, count, call, subject, isSampled }: Finding): string {
  return `  ${file ? `${file}:${line}` : "(no line of the project on the stack)"}  ${count}x ${call}${subject ? ` for ${subject}` : ""}${isSampled ? ", in a loop of which only some calls were looked at" : ""}`;
}

function showGroup({ cause, via, findings, pin }: Group): string {
  const shown = via ? 3 : 10;
  const more = findings.length - shown;
  return [
    `${CAUSES[cause]}${via ? `, through ${via}` : ""}`,
    ...findings.slice(0, shown).map(showFinding),
    ...(more > 0 ? [`  and ${more} more, which --json lists`] : []),
    `  pin: ${pin.line}`,
    `       ${pin.import}`,
  ].join("\n");
}

export const auditCommand: Command = {
  summary: "List the lines that read the real clock, randomness, DNS or files outside the project",
  help: `internal-mocker audit -- <test command>

Exits with 0 if there are none, 1 if there are, and 3 if there are none but the suite failed.`,
  options: {},
  async run({ words }) {
    checkCommand("audit", words);
    const run = await runSuite(words, { world: {}, audit: true });
    const merged = new Map<string, Finding>();
    for (const finding of run.reports.flatMap(({ findings = [] }) => findings)) addFinding(merged, finding);
    const sorted = [...merged.values()].sort((a, b) => a.file.localeCompare(b.file) || a.line - b.line);
    const groups = groupsOf(sorted);
    const pinFor = (finding: Finding): string => {
      const { pin } = groups.find((group) => group.findings.includes(finding)) as Group;
      return `${pin.line} // ${pin.import}`;
    };
    if (!run.passed) process.stderr.write(run.output);
    const text = [
      ...groups.map(showGroup),
      ...(groups.length > 0
        ? []
        : ["Nothing read the real clock, randomness, DNS or files outside the project."]),
      ...(run.passed ? [] : ["The suite failed, so some code may not have run."]),
    ].join("\n\n");
    return {
      text,
      data: {
        suitePassed: run.passed,
        groups,
        findings: sorted.map((finding) => ({ ...finding, pin: pinFor(finding) })),
      },
      exitCode: groups.length > 0 ? 1 : run.passed ? 0 : 3,
    };
  },
};
