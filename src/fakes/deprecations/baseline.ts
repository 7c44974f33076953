import { isPlainObject } from "../../core/callable.ts";
import { fs } from "../../core/common-builtins.ts";
import { MockerError } from "../../core/error.ts";
import { shortFile } from "../../core/project.ts";
import { readText, writeAtomically } from "../../core/text-file.ts";
import { type Deprecation, keyOf, LIMITED } from "./deprecation.ts";

const VERSION = 1;

type Known = Pick<Deprecation, "group" | "message" | "test" | "count">;

function isKnown(entry: unknown): entry is Known {
  if (!isPlainObject(entry)) return false;
  const { group, message, test, count } = entry;
  return (
    LIMITED.includes(group as never) &&
    typeof message === "string" &&
    typeof test === "string" &&
    Number.isInteger(count) &&
    (count as number) > 0
  );
}

/** How often each known deprecation may occur. */
export function readBaseline(file: string): Map<string, number> {
  const refuse = (problem: string): MockerError =>
    new MockerError(
      "INVALID_FILE",
      file,
      `The baseline ${shortFile(file)} ${problem}.`,
      "Restore it, or write a new one with { writeBaseline: true }.",
    );
  if (!fs.existsSync(file)) throw refuse("doesn't exist");
  const text = readText(file);
  let content: { version?: unknown; deprecations?: unknown } | null;
  try {
    content = JSON.parse(text);
  } catch (error) {
    throw refuse(`isn't valid JSON (${(error as Error).message})`);
  }
  if (text.includes("\uFFFD") && !fs.readFileSync(file).includes("\uFFFD"))
    throw refuse("isn't saved as UTF-8");
  if (content?.version !== VERSION)
    throw refuse(`is of format ${content?.version}, and this internal-mocker reads format ${VERSION}`);
  if (!Array.isArray(content.deprecations)) throw refuse('has no list of "deprecations"');
  const allowed = new Map<string, number>();
  for (const [index, entry] of content.deprecations.entries()) {
    if (!isKnown(entry)) throw refuse(`needs a group, a message, a test and a count in entry ${index + 1}`);
    allowed.set(keyOf(entry), (allowed.get(keyOf(entry)) ?? 0) + entry.count);
  }
  return allowed;
}

export function writeBaseline(file: string, all: readonly Deprecation[]): void {
  const deprecations = all
    .filter(({ group }) => LIMITED.includes(group))
    .map(({ group, message, test, count }): Known => ({ group, message, test, count }))
    .sort((a, b) => (keyOf(a) < keyOf(b) ? -1 : 1));
  writeAtomically([[file, `${JSON.stringify({ version: VERSION, deprecations }, null, 2)}\n`]]);
}
