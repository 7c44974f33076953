import { MockerError } from "../../core/error.ts";
import { writeAtomically } from "../../core/text-file.ts";
import { invalid } from "../../core/wording.ts";
import type { Command } from "../command.ts";
import { planProject } from "./detection.ts";
import { type Edit, Plan } from "./edit.ts";
import { Project } from "./project.ts";
import { RUNNERS, type RunnerName } from "./scripts.ts";

function linesOf({ before, after, manual }: Edit): string[] {
  if (after === undefined) return [`  ${manual}`];
  const [old, next] = [before, after].map((text) =>
    text.split(/\r?\n/).filter((line) => line.trim() !== ""),
  ) as [string[], string[]];
  const only = (lines: string[], others: string[], sign: string): string[] =>
    lines.filter((line) => !others.includes(line)).map((line) => `  ${sign} ${line.trim()}`);
  return [...only(old, next, "-"), ...only(next, old, "+")];
}

/** Each file is named once. The steps that are left to the user come first, since they hold the other changes back. */
function showEdits(edits: readonly Edit[]): string[] {
  const ordered = edits.toSorted((a, b) => Number(!a.manual) - Number(!b.manual));
  const files = [...new Set(edits.map(({ file }) => file))];
  return files.flatMap((file) => [file, ...ordered.filter((edit) => edit.file === file).flatMap(linesOf)]);
}

export const initCommand: Command = {
  summary: "Detect the runtime and the test runner, and set the project up",
  help: `internal-mocker init [--runner <name>] [--dry-run]

  --runner   One of ${RUNNERS.join(", ")} (default: detected)
  --dry-run  Show the changes, and make none

Exits with 0 when the project is set up, and 1 when a step is left for you. Then nothing is changed.`,
  options: { runner: { type: "string" }, "dry-run": { type: "boolean" } },
  async run({ options, words }) {
    if (words.length > 0) throw invalid("init", "its arguments", words, "It takes options only.");
    const named = options.runner as RunnerName | undefined;
    if (named !== undefined && !RUNNERS.includes(named))
      throw invalid("init", "--runner", named, `Pass one of ${RUNNERS.join(", ")}.`);
    const project = new Project(".");
    if (!project.find("package.json") && !project.denoFile) {
      const reason = "There is no package.json or deno.json here.";
      throw new MockerError("INVALID_FILE", "package.json", reason, "Run this in the project's folder.");
    }
    const plan = new Plan();
    const runners = [...new Set(planProject(plan, project, { named }))];
    const edits = plan.edits();
    // Half a setup can break a suite, so a step that is left holds all the others back.
    const isLeft = edits.some(({ manual }) => manual);
    const isDry = Boolean(options["dry-run"]) || isLeft;
    if (!isDry)
      writeAtomically(edits.map(({ file, after = "", encoding }) => [file, Buffer.from(after, encoding)]));
    const state = edits.length === 0 ? "It is set up already." : isDry ? "It would change:" : "Changes:";
    // Where a step is left to the user, the runner may be only a guess, so it isn't named.
    const title = isLeft ? "Nothing was changed. To set it up:" : `Runner: ${runners.join(", ")}. ${state}`;
    const hint =
      project.installed("internal-mocker") || project.find(".pnp.cjs")
        ? []
        : ['This project hasn\'t installed internal-mocker. "Installing" in its README says how.'];
    const changes = edits.map(({ file, after, manual }) => ({
      file,
      changed: after !== undefined && !isDry,
      manual,
    }));
    return {
      text: [title, ...showEdits(edits), ...hint].join("\n"),
      data: { runners, changes },
      exitCode: isLeft ? 1 : 0,
    };
  },
};
