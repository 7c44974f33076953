import { fs } from "../core/builtins.ts";
import { unmocked } from "../core/bypass.ts";
import { interception } from "../core/host.ts";
import type { Kind } from "../targets/table.ts";

/** Calls of one function from one line. */
export interface Finding {
  kind: Kind;
  /** From the project's root. Empty if no line of the project was on the stack. */
  file: string;
  line: number;
  call: string;
  /** The dependency that made the call for that line. */
  via?: string | undefined;
  /** The path or the name that the first call asked for. */
  subject?: string | undefined;
  count: number;
}

/** Begins each line that a process sends to the command line. */
export const MARK = "internal-mocker-report:";

/** Tells the command line about findings; with none, only that this process took part. */
export function send(file: string, findings: readonly Finding[]): void {
  const line = `${MARK}${Buffer.from(JSON.stringify(findings)).toString("base64url")}\n`;
  // A test that may not write files still has its output read.
  unmocked(() =>
    interception.host?.mayWrite?.(file) === false
      ? fs.writeSync(2, `\n${line}`)
      : fs.appendFileSync(file, line),
  );
}

/** What each process sent. */
export function receive(text: string): Finding[][] {
  return [...text.matchAll(new RegExp(`${MARK}([\\w-]+)`, "g"))].map(([, data = ""]) =>
    JSON.parse(Buffer.from(data, "base64url").toString()),
  );
}

export function addFinding(all: Map<string, Finding>, finding: Finding): void {
  const key = JSON.stringify([finding.file, finding.line, finding.call, finding.via]);
  const known = all.get(key);
  if (known) known.count += finding.count;
  else all.set(key, finding);
}
