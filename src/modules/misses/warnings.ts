import { lazy } from "../../core/builtins.ts";
import { warn } from "../../core/bypass.ts";
import { shortFile, toFile } from "../../core/project.ts";
import { plainUrl } from "../../core/real-files.ts";
import type { Scope } from "../../core/scope.ts";
import { type CallSite, captureStack, fileOf, showPlace, toFrames } from "../../core/stack.ts";
import { interception } from "../../core/state.ts";
import { tools } from "../../interception/shared.ts";
import { callingFiles } from "../naming/places.ts";
import { acrossFiles } from "../source/texts.ts";

/** The stack of the line that made a mock. */
export type Line = readonly CallSite[];

export function presentLine(): Line {
  // Bun would drop the frame of a function that ends in the call, and the stack is cut at this one.
  return [...captureStack(presentLine, 24)];
}

/** Whether a test file made the mock. One of a setup file's is for all tests, and most of them won't need it. */
export function isInTestFile(scope: Scope, line: Line): boolean {
  const files = line.map((site) => toFile(plainUrl(fileOf(site))));
  for (let each: Scope | undefined = scope; each; each = each.parent)
    if (files.includes(each.name)) return true;
  const main = interception.host?.mainFile();
  return !tools.runner && main !== "" && files.some((file) => file === main);
}

const said: Map<string, true> = acrossFiles();

/** Bun drops the frame of a test that ends in the call. Then only its file is known. */
function placeOf(line: Line): string {
  const frames = toFrames(line).filter(({ file }) => lazy.path.isAbsolute(file));
  const [file] = frames.length > 0 ? [] : callingFiles(line);
  return file ? shortFile(file) : showPlace(frames);
}

/** A line may run for each test, as in a hook or a loop. Its place, unless it has had a warning about `subject` before. */
export function placeIfNew(line: Line, subject: string): string | undefined {
  const place = placeOf(line);
  const key = `${place} ${subject}`;
  if (said.has(key)) return undefined;
  said.set(key, true);
  return place;
}

export function warnOnce(line: Line, subject: string, message: (place: string) => string): void {
  const place = placeIfNew(line, subject);
  if (place) warn(message(place));
}
