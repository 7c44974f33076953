import type { Finding } from "../reports/report.ts";

/** What makes a finding's calls differ between runs. Each has one remedy. */
export const CAUSES = {
  date: "The real clock",
  elapsed: "Real elapsed time",
  random: "Real randomness",
  dns: "Real DNS",
  read: "Files outside the project",
  missing: "Files outside the project that aren't there",
  write: "Writes outside the project",
} as const;

export type Cause = keyof typeof CAUSES;

export function causeOf({ kind, call, use }: Finding): Cause {
  if (kind === "time") return /^(Date|Temporal)/.test(call) ? "date" : "elapsed";
  return kind !== "fs" ? kind : use === "write" || use === "missing" ? use : "read";
}

/** A statement for a test or a `beforeEach` hook, and the import that it needs. */
export interface Pin {
  line: string;
  import: string;
}

const text = JSON.stringify;

function table(findings: readonly Finding[], value: (finding: Finding) => string): string {
  return `{ ${[...new Map(findings.map((each) => [each.subject, `${text(each.subject)}: ${value(each)}`])).values()].join(", ")} }`;
}

/** A folder is mounted through the paths in it, if there are any. */
function innermost(findings: readonly Finding[]): Finding[] {
  const liesIn = (inner: Finding, outer: Finding): boolean =>
    /^[\\/]/.test(inner.subject?.split(outer.subject as string)[1] ?? "") &&
    Boolean(inner.subject?.startsWith(outer.subject as string));
  return findings.filter((each) => !findings.some((other) => liesIn(other, each)));
}

function missingLines(findings: readonly Finding[]): string {
  const lines = findings.map(({ call, subject }) => {
    const [name = "", module = "globalThis"] = call.split(" ").reverse();
    const answer = /exists/.test(name) ? "false" : 'fails("ENOENT")';
    return `MockerState.addCondition(${text(module)}, ${text(name)}, [${text(subject)}], ${answer});`;
  });
  return [...new Set(lines)].join(" ");
}

/** Each leaves real all that these findings didn't ask for, so that the rest of the test goes on working. */
export function pinOf(cause: Cause, findings: readonly Finding[]): Pin {
  const from = (names: string, subpath: string, line: string): Pin => ({
    line,
    import: `import { ${names} } from "internal-mocker${subpath}";`,
  });
  switch (cause) {
    case "date":
      return from("clock", "/clock", 'clock.freeze("2024-06-12 12:00", { timers: "real" });');
    case "elapsed":
      return from("clock", "/clock", 'clock.freeze("2024-06-12 12:00", { timers: "auto" });');
    case "random":
      return from("random", "/random", "random.seed(1);");
    case "dns":
      return from(
        "hosts",
        "/dns",
        `hosts.set(${table(findings, () => '"127.0.0.1"')}, { unknown: "real" });`,
      );
    case "read": {
      const content = ({ use, subject }: Finding): string =>
        use === "folder" ? "{}" : subject?.endsWith(".json") ? '"{}"' : '""';
      return from("files", "/fs", `files.mount(${table(innermost(findings), content)});`);
    }
    case "missing":
      return from("fails, MockerState", "", missingLines(findings));
    default:
      return from("files", "/fs", "files.overlay();");
  }
}
