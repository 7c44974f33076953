import { fs } from "../../core/common-builtins.ts";
import { writeAtomically } from "../../core/text-file.ts";
import { invalid } from "../../core/wording.ts";
import type { Command } from "../command.ts";
import { detectRunners, type Edit, editsFor, RUNNERS, type RunnerName } from "./setups.ts";

function showEdit({ file, before, after, manual }: Edit): string {
  if (after === undefined) return `${file} is left as it is. ${manual}`;
  const [old, next] = [before, after].map((text) =>
    text.split(/\r?\n/).filter((line) => line.trim() !== ""),
  ) as [string[], string[]];
  const only = (lines: string[], others: string[], sign: string): string[] =>
    lines.filter((line) => !others.includes(line)).map((line) => `  ${sign} ${line.trim()}`);
  return [file, ...only(old, next, "-"), ...only(next, old, "+")].join("\n");
}

export const initCommand: Command = {
  summary: "Detect the runtime and the test runner, and set the project up",
  help: `internal-mocker init [--runner <name>] [--dry-run]

  --runner   One of ${RUNNERS.join(", ")} (default: detected)
  --dry-run  Show the changes, and make none

Exits with 0 when the project is set up, and 1 when a step is left for you.`,
  options: { runner: { type: "string" }, "dry-run": { type: "boolean" } },
  async run({ options, words }) {
    if (words.length > 0) throw invalid("init", "its arguments", words, "It takes options only.");
    const named = options.runner as RunnerName | undefined;
    if (named !== undefined && !RUNNERS.includes(named))
      throw invalid("init", "--runner", named, `Pass one of ${RUNNERS.join(", ")}.`);
    const runners = named ? [named] : detectRunners();
    const edits = editsFor(runners);
    const isDry = Boolean(options["dry-run"]);
    if (!isDry)
      writeAtomically(
        edits.flatMap(({ file, after }) => (after === undefined ? [] : [[file, after] as const])),
      );
    const title = `Runner: ${runners.join(", ")}. ${edits.length === 0 ? "It is set up already." : isDry ? "It would change:" : "Changes:"}`;
    const hint = fs.existsSync("node_modules/internal-mocker")
      ? []
      : ["Install the package too: npm install --save-dev internal-mocker"];
    const changes = edits.map(({ file, after, manual }) => ({
      file,
      changed: after !== undefined && !isDry,
      manual,
    }));
    return {
      text: [title, ...edits.map(showEdit), ...hint].join("\n"),
      data: { runners, changes },
      exitCode: edits.some(({ manual }) => manual) ? 1 : 0,
    };
  },
};
