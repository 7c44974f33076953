import type { Kind } from "../interception/table.ts";
import { addFinding, type Finding } from "../processes/reports/report.ts";
import type { Command } from "./command.ts";
import { checkCommand, runSuite } from "./suite.ts";

const TITLES: Record<Kind, string> = {
  time: "The real clock",
  random: "Real randomness",
  dns: "Real DNS",
  fs: "Files outside the project",
};

function pinOf({ kind, subject }: Finding): string {
  const name = JSON.stringify(subject);
  return {
    time: 'clock.freeze("2024-06-12 12:00"); // from "internal-mocker/clock"',
    random: 'random.seed(1); // from "internal-mocker/random"',
    dns: `hosts.set({ ${name}: "127.0.0.1" }); // from "internal-mocker/dns"`,
    fs: `files.mount({ ${name}: "" }); // from "internal-mocker/fs"`,
  }[kind];
}

function showFinding(finding: Finding & { pin: string }): string {
  const { file, line, count, call, via, subject, pin } = finding;
  const what = [`${count}x ${call}`, subject && `for ${subject}`, via && `through ${via}`]
    .filter(Boolean)
    .join(" ");
  return `  ${file ? `${file}:${line}` : "(no line of the project on the stack)"}  ${what}\n    pin: ${pin}`;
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
    for (const finding of run.findings) addFinding(merged, finding);
    const findings = [...merged.values()]
      .sort((a, b) => a.file.localeCompare(b.file) || a.line - b.line)
      .map((finding) => ({ ...finding, pin: pinOf(finding) }));
    const sections = Object.entries(TITLES).flatMap(([kind, title]) => {
      const lines = findings.filter((finding) => finding.kind === kind).map(showFinding);
      return lines.length > 0 ? [`${title}\n${lines.join("\n")}`] : [];
    });
    if (sections.length === 0)
      sections.push("Nothing read the real clock, randomness, DNS or files outside the project.");
    if (!run.passed) process.stderr.write(run.output);
    const text = [
      ...sections,
      ...(run.passed ? [] : ["The suite failed, so some code may not have run."]),
    ].join("\n\n");
    return {
      text,
      data: { suitePassed: run.passed, findings },
      exitCode: findings.length > 0 ? 1 : run.passed ? 0 : 3,
    };
  },
};
