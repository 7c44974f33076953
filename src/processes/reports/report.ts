import type * as Vm from "node:vm";
import { builtin } from "../../core/builtins.ts";
import { unmocked } from "../../core/bypass.ts";
import { fs } from "../../core/common-builtins.ts";
import { interception } from "../../core/host.ts";
import { prepareRealm } from "../../core/realm.ts";
import { refreshImports } from "../../interception/binding.ts";
import { hookAt } from "../../interception/registry.ts";
import type { Kind } from "../../interception/table.ts";
import { tools } from "../../interception/tools.ts";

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

/** Says that this process takes part, and gives each `vm` context that it makes the same clock and randomness. */
export function announce(file: string): void {
  send(file, {});
  const vm = builtin<typeof Vm>("node:vm");
  const { createContext } = vm;
  // The adapter of a runner that has realms sees to those itself.
  const reached = (context: Vm.Context): Vm.Context => {
    if (!tools.hasRealms) unmocked(() => prepareRealm(vm.runInContext("globalThis", context)));
    return context;
  };
  hookAt(vm, "createContext", (real, self, args) => reached(Reflect.apply(real, self, args) as Vm.Context));
  for (const [owner, index] of [
    [vm, 1],
    [vm.Script.prototype, 0],
  ] as const)
    hookAt(owner, "runInNewContext", (real, self, args) => {
      const given = args[index] ?? {};
      const isReady = typeof given !== "object" || args[index + 1] !== undefined || vm.isContext(given);
      return Reflect.apply(
        real,
        self,
        isReady ? args : Object.assign([...args], { [index]: reached(createContext(given)) }),
      );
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
