import { builtin } from "../../core/builtins.ts";
import { unmocked } from "../../core/bypass.ts";
import { fs } from "../../core/common-builtins.ts";
import { interception } from "../../core/host.ts";
import { once } from "../../core/shared.ts";
import { refreshImports } from "../../interception/binding.ts";
import { hookAt } from "../../interception/registry.ts";
import type { Kind } from "../../interception/table.ts";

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

/** What a process tells the command line. An empty one says only that it took part. */
export interface Report {
  findings?: Finding[];
  /** It made a `vm` context, whose clock and randomness are out of our reach. */
  usesVm?: boolean;
}

export function send(file: string, report: Report): void {
  const line = `${MARK}${Buffer.from(JSON.stringify(report)).toString("base64url")}\n`;
  // A test that may not write files still has its output read.
  unmocked(() =>
    interception.host?.mayWrite?.(file) === false
      ? fs.writeSync(2, `\n${line}`)
      : fs.appendFileSync(file, line),
  );
}

export function announce(file: string): void {
  send(file, {});
  hookAt(builtin("node:vm"), "createContext", (real, self, args) => {
    once("vmReported", () => send(file, { usesVm: true }));
    return Reflect.apply(real, self, args);
  });
  refreshImports();
}

/** What each process sent. */
export function receive(text: string): Report[] {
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
