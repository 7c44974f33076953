import type { Candidate, SeenCall, TestName } from "../reports/report.ts";
import { showCommand } from "../runs/shell.ts";
import { showTest } from "../runs/wording.ts";
import type { Attempt } from "./queues.ts";

export interface Find {
  test: TestName;
  call: SeenCall;
  /** Which end of the call was late. */
  late: "start" | "end";
  overtakenBy: SeenCall | undefined;
  /** In how many of `runs` the command made that test fail. */
  failures: number;
  runs: number;
  command: string;
  /** The line for a regression test. */
  condition: string;
}

export const seenOf = ({ module, name, subject, place }: SeenCall): SeenCall => ({
  module,
  name,
  subject,
  place,
});

/** A key as a person sees it. Only what follows the last dot counts. */
export function longKey({ key, call }: Attempt): string {
  return `${`${call.name}-${call.place.split("/").at(-1)}`.replace(/[^\w.:-]/g, "_")}.${key}`;
}

export function commandFor(attempt: Attempt, flags: readonly string[], words: readonly string[]): string {
  return showCommand([
    "npx",
    "internal-mocker",
    "races",
    ...flags,
    "--slow",
    longKey(attempt),
    "--",
    ...words,
  ]);
}

const sourceFor = (text: string): string =>
  text.replace(/[.+?^${}()|[\]\\/]/g, "\\$&").replaceAll("*", "[\\w-]+");

/** The arguments of a condition that matches the calls for this subject, and no others. */
function patternFor({ module, name, subject }: Candidate): string {
  if (subject === "") return "";
  if (module === "node:child_process") return `/(^|[\\s\\\\/])${sourceFor(subject)}(\\s|$)/`;
  if (name === "fetch") {
    const [, host = "", path = ""] = /^([^/]*)(.*)/.exec(subject) ?? [];
    return `/${sourceFor(`//${host}`)}(:\\d+)?${sourceFor(path)}${path === "/" ? "?" : ""}([?#]|$)/`;
  }
  // Of two paths the subject is the second, which is where the file ends up.
  const before = /^(rename|copyFile|cp|link|symlink)$/.test(name.replace(/^\w+\./, "")) ? "any(), " : "";
  if (module.startsWith("node:fs") && /^[^<*]+$/.test(subject)) return before + JSON.stringify(subject);
  const end = subject.split("/").at(-1) as string;
  return end === "" ? "" : `${before}/${sourceFor(end)}$/`;
}

export function conditionFor({ key, call }: Attempt, delay: number): string {
  const slowly = `slow(${delay}${key[0] === "e" ? ", { after: true }" : ""})`;
  const [, before] = call.repeats;
  const result =
    before === 0
      ? slowly
      : `sequence(${before === 1 ? "slow(0)" : `...Array(${before}).fill(slow(0))`}, ${slowly})`;
  const [module, name] = [call.module, call.name].map((text) => JSON.stringify(text));
  return `MockerState.addCondition(${module}, ${name}, [${patternFor(call)}], ${result}, { times: ${before + 1} });`;
}

export function showCall({ name, subject, place }: SeenCall): string {
  return `${name}(${subject})${place && ` at ${place}`}`;
}

export function showFind({
  test,
  call,
  late,
  overtakenBy,
  failures,
  runs,
  command,
  condition,
}: Find): string {
  return [
    `${showTest(test)} fails when ${showCall(call)} is slow${late === "end" ? " to answer" : ""} (${failures} of ${runs} runs)`,
    ...(test.name ? [`  test file     ${test.file}`] : []),
    `  overtaken by  ${overtakenBy ? showCall(overtakenBy) : "a timer, or other work that isn't I/O"}`,
    `  repeat        ${command}`,
    `  in a test     ${condition}`,
  ].join("\n");
}
