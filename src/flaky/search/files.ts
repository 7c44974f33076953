import type { Variation } from "../changes/variation.ts";
import { WHOLE_SUITE } from "../runs/outcomes.ts";
import { fewest, Subject } from "./narrowing.ts";
import type { Suite } from "./suite.ts";

/** The names of more files wouldn't fit in an environment variable. */
const MOST_FILES = 2000;

/**
 * A run can fail while no test does: a file throws as it loads, or a promise is rejected after its test. This finds
 * the file that fails with `bad` and passes with `good`, or gives "". `silent` are the files in which no test ran.
 */
export async function fileThatFails(
  suite: Suite,
  bad: Variation,
  good: Variation,
  silent: readonly string[],
): Promise<string> {
  const subject = new Subject(suite, WHOLE_SUITE);
  const fails = (files: string[]): Promise<boolean> => subject.fails({ ...bad, files });
  const all = [...new Set([...silent, ...suite.files()])].slice(0, MOST_FILES);
  if (all.length <= 1) return all[0] ?? "";
  const [file = "", ...others] = await fewest(all, fails);
  // A threshold of coverage fails every run of one file.
  if (others.length > 0 || (await subject.fails({ ...good, files: [file] }))) return "";
  // Some runners load the other files too. One that fails to load then fails the run of any file.
  const sound = all.findLast((other) => other !== file) as string;
  const isOnlySilent = silent.includes(file) && !silent.includes(sound);
  return isOnlySilent || !(await fails([sound])) ? file : "";
}
